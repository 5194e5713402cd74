#include "controller/flight/recording/live_recorder.hpp"

#include <sys/resource.h>
#include <unistd.h>

namespace starloop {

LiveRecorder::LiveRecorder(const std::optional<std::filesystem::path>& folder, const Rig& rig, const MissionPlan& plan)
    : is_deferred_(rig.run.clock == Clock::real_time) {
  if (folder) recorder_.emplace(*folder, rig, plan);
}

void LiveRecorder::keep(Job job) {
  if (!recorder_) return;
  if (!is_deferred_) return job(*recorder_);
  unwritten_.push_back(std::move(job));
}

void LiveRecorder::begin_set(const SetRecord& set) {
  RecordedSet inputs{set.epoch, set.truth, {}, set.readings};
  for (const LookRecord& record : set.looks) inputs.looks.push_back({record.order, record.truth});
  keep([inputs = std::move(inputs)](Recorder& recorder) { recorder.begin_set(inputs); });
}

void LiveRecorder::add_frames(const Order& order, const std::vector<Frame>& frames) {
  keep([order, frames](Recorder& recorder) { recorder.add_frames(order, frames); });
}

void LiveRecorder::end_set(const std::vector<Measurement>& measurements, const NavReport& report) {
  keep([results = SetResults{measurements, report}](Recorder& recorder) { recorder.end_set(results); });
}

void LiveRecorder::write_behind() {
  if (writing_.valid()) writing_.get();
  if (unwritten_.empty()) return;
  writing_ = std::async(std::launch::async, [this, jobs = std::exchange(unwritten_, {})] {
    constexpr int least_priority = 19;
    setpriority(PRIO_PROCESS, gettid(), least_priority);
    for (const Job& job : jobs) job(*recorder_);
  });
}

void LiveRecorder::finish() {
  write_behind();
  if (writing_.valid()) writing_.get();
}

}  // namespace starloop

#pragma once

#include <functional>
#include <future>

#include "controller/flight/recording/recording.hpp"

namespace starloop {

/// Records a run while it is flown. In real time a set is written while the next is flown, on a thread of low priority.
class LiveRecorder : public SetListener {
 public:
  /// Without a folder it keeps nothing.
  LiveRecorder(const std::optional<std::filesystem::path>& folder, const Rig& rig, const MissionPlan& plan);

  void begin_set(const SetRecord& set) override;
  void add_frames(const Order& order, const std::vector<Frame>& frames) override;
  void end_set(const std::vector<Measurement>& measurements, const NavReport& report) override;

  /// Between sets: waits for the writing that is under way, and starts on what has been heard since.
  void write_behind();
  /// Returns once everything is written.
  void finish();

 private:
  using Job = std::function<void(Recorder&)>;
  void keep(Job job);

  std::optional<Recorder> recorder_;
  bool is_deferred_;
  std::vector<Job> unwritten_;
  std::future<void> writing_;
};

}  // namespace starloop

#pragma once

#include "controller/nodes/loop.hpp"
#include "controller/replay/recording.hpp"
#include "controller/run/records.hpp"
#include "controller/truth/bench_stage.hpp"
#include "controller/truth/frame_faults.hpp"
#include "controller/truth/real_time.hpp"
#include "controller/truth/spacecraft.hpp"
#include "ephem/core/stopwatch.hpp"

namespace starloop {

/// Owns the clock and the true state, and leads the other nodes through the run.
class TruthNode {
 public:
  /// Records into `recording`, if that is given. `rig` must outlive the node.
  TruthNode(const Rig& rig, const LoopHooks& hooks, const std::optional<std::filesystem::path>& recording,
            const std::optional<BenchCalibration>& calibration);

  /// In real time it waits until a set is due, and passes over any that are overdue. Empty after the last.
  std::optional<SetRecord> fly_next_set();

  std::optional<BenchScore> bench_score() const { return bench_ ? std::optional(bench_->score()) : std::nullopt; }
  const std::optional<PaceScore>& pace_score() const { return pace_; }

  std::optional<FileFindings> findings() const { return spacecraft_.findings(); }
  std::uint64_t messages_lost() { return loop_.hub().messages_lost(); }

  /// These two follow the last set.
  std::vector<StateEstimate> smoothed() { return loop_.smoothed(); }
  double arrival_miss() const { return plan_.aim ? (spacecraft_.state().position - plan_.aim->position).norm() : NAN; }

 private:
  using Scenes = std::array<TrueScene, frames_per_look>;

  using RecorderJob = std::function<void(Recorder&)>;

  SetRecord fly_set(std::size_t index);
  std::vector<Look> within_reach(const std::vector<Look>& looks, std::size_t index);
  Scenes scenes_of(const Epoch& epoch, const Look& look);
  LookRecord truth_of(const Epoch& epoch, const Look& look, const TrueScene& scene) const;
  std::optional<Frame> frame_of(const TrueScene& scene, std::size_t index);
  void take_looks(SetRecord& set, const std::vector<Look>& looks);
  void to_recording(RecorderJob job);
  void write_behind();
  void keep_pace(const SetRecord& set);

  const Rig& rig_;
  World world_;
  StarCatalogue catalogue_;
  Spacecraft spacecraft_;
  MissionPlan plan_;
  std::vector<BodyId> charted_;
  std::optional<Recorder> recorder_;
  FrameCable cable_;
  Loop loop_;
  std::optional<BenchStage> bench_;
  std::uint64_t next_frame_ = 0;
  std::size_t next_set_ = 0;
  std::size_t camera_restarts_ = 0;

  // For real time alone.
  std::optional<PaceScore> pace_;
  Timetable timetable_;
  Head head_;
  Stopwatch wall_;
  double last_frame_made_ = 0;
  // A set is recorded while the next is flown.
  std::vector<RecorderJob> unwritten_;
  std::future<void> writing_;
};

}  // namespace starloop

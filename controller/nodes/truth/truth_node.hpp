#pragma once

#include "controller/nodes/bench/bench_stage.hpp"
#include "controller/nodes/loop/loop.hpp"
#include "controller/nodes/truth/answer_key.hpp"
#include "controller/nodes/truth/frame_cable.hpp"
#include "controller/nodes/truth/pacer.hpp"
#include "controller/nodes/truth/simulator.hpp"
#include "controller/nodes/truth/spacecraft.hpp"
#include "controller/nodes/truth/turning_body.hpp"
#include "controller/unit/unit_bench.hpp"

namespace starloop {

/// Leads the other nodes through each set. The spacecraft says what is true, the pacer when to go on, and the answer
/// key what to score against.
class TruthNode {
 public:
  /// `rig` must outlive the node.
  TruthNode(const Rig& rig, const LoopHooks& hooks, const std::optional<BenchCalibration>& calibration,
            const std::optional<UnitCalibration>& unit);

  /// Empty after the last.
  std::optional<SetRecord> fly_next_set(SetListener& listener);

  const MissionPlan& plan() const { return plan_; }
  std::optional<BenchScore> bench_score() const { return bench_ ? std::optional(bench_->score()) : std::nullopt; }
  std::optional<PaceScore> pace_score() const { return pacer_->score(); }
  std::optional<FileFindings> findings() const { return spacecraft_.findings(); }
  std::uint64_t messages_lost() { return loop_.hub().messages_lost(); }

  /// These two follow the last set.
  std::vector<StateEstimate> smoothed() { return loop_.smoothed(); }
  double arrival_miss() const { return plan_.aim ? (spacecraft_.state().position - plan_.aim->position).norm() : NAN; }

 private:
  struct Exposure {
    TrueScene scene;
    /// The on-board clock's reading at its middle, which is not the true time.
    Epoch stamp;
  };
  using Exposures = std::vector<Exposure>;

  /// The stimulator then renders while the camera measures. A bench shows one scene at a time.
  bool renders_ahead() const { return !bench_ && pacer_->may_render_ahead(); }
  void fly_to(const Epoch& epoch);
  MissionPlan plan_at_first_set();
  std::vector<Look> choose_looks(const Epoch& epoch, const std::vector<Thrust>& readings, bool is_pointed_by_nav);
  TrackerAnswer ask_unit(const TrueScene& scene, const Epoch& stamp);
  Exposures begin_look(SetRecord& set, const Look& look);
  Exposures begin_ideal_look(SetRecord& set, const Order& order, double body_exposure);
  Exposures begin_turned_look(SetRecord& set, Order order, double body_exposure, TurningBody& body);
  std::optional<Frame> frame_of(const TrueScene& scene);
  std::vector<Frame> expose(SetRecord& set, LookRecord& record, const Exposures& exposures);
  void take_looks(SetRecord& set, const std::vector<Look>& looks, SetListener& listener);
  void navigate(SetRecord& set, SetListener& listener);

  const Rig& rig_;
  World world_;
  Spacecraft spacecraft_;
  FrameCable cable_;
  Loop loop_;
  std::unique_ptr<Simulator> simulator_;
  MissionPlan plan_;
  AnswerKey answers_;
  std::unique_ptr<Pacer> pacer_;
  std::optional<BenchStage> bench_;
  std::optional<TurningBody> turning_;
  std::optional<UnitBench> unit_;
  std::uint64_t next_tracker_frame_ = first_tracker_frame;
  std::size_t next_set_ = 0;
  std::uint64_t looks_taken_ = 0;
  std::size_t camera_restarts_ = 0;
};

}  // namespace starloop

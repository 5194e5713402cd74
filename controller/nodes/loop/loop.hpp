#pragma once

#include <filesystem>

#include "controller/bus/hub.hpp"
#include "controller/nodes/loop/crew.hpp"
#include "controller/nodes/platform/platform.hpp"

namespace starloop {

struct LoopHooks {
  /// The starloop program, for nodes that run as processes.
  std::filesystem::path program{};
  /// Things that a person should know now, such as where a node is awaited.
  std::function<void(const std::string&)> on_note{};
  /// Sees each message on its way to a node.
  std::function<void(Role, const Wire&)> on_send{};
};

/// What nav is told of a set's measurements. Those that were late are left out.
Sightings sightings_among(const Epoch& epoch, std::span<const Measurement> measurements);

/// Who takes part, beside the camera.
struct Cast {
  bool nav = false;
  bool stimulator = false;
  bool simulator = false;
};

/// Truth's side of the conversation with camera and nav. Live and recorded frames both take this path.
class Loop {
 public:
  /// Starts or awaits the nodes, and gives camera and nav their own parts of the rig. Nav takes part only if
  /// there is a plan. `rig` and `ephemeris` must outlive the loop.
  Loop(const Rig& rig, const Ephemeris& ephemeris, const std::optional<MissionPlan>& plan, bool with_stimulator,
       const LoopHooks& hooks);

  /// The same, for a plan that is not known yet. Nav waits for brief_nav().
  Loop(const Rig& rig, const Ephemeris& ephemeris, const Cast& cast, const LoopHooks& hooks);
  void brief_nav(const MissionPlan& plan);

  Hub& hub() { return hub_; }
  const Platform& platform() const { return *platform_; }

  std::vector<Look> ask_for_looks(const Epoch& epoch, bool is_last, std::vector<Thrust> readings,
                                  const std::optional<Pointing>& pointing = {});

  /// The camera works while the caller goes on. A look's frames go first, and then its order. The measurements come
  /// back in the same sequence.
  void pass_frames(const Order& order, std::span<const Frame> frames);
  void pass_order(const Order& order);
  Measurement measurement_for(const Order& order);

  Estimate navigate(Sightings sightings);

  std::size_t camera_restarts() const { return camera_restarts_; }

  /// Of a bench.
  const std::optional<DisplayFacts>& display() const { return display_; }
  /// Asks whichever node holds the bench's camera.
  CaptureReply capture(const CaptureRequest& request);

  /// Follows the last estimate.
  std::vector<StateEstimate> smoothed() { return hub_.receive<Smoothed>(Role::nav).states; }

 private:
  void start(Role role, const LoopHooks& hooks);
  void ask_camera(Message message);
  template <typename Answer>
  Answer camera_answer(double timeout_s);
  void brief_new_camera();

  const Rig& rig_;
  const Ephemeris& ephemeris_;
  std::unique_ptr<const Platform> platform_;
  Crew crew_;
  Hub hub_;
  std::optional<FramePool> frame_pool_;
  std::optional<DisplayFacts> display_;
  /// Which node works a bench's camera. An outside camera program is given frames, and need not know of devices.
  Role camera_holder_ = Role::stimulator;
  // What a camera that rejoins must be told: how its device was set up, and all that it has yet to answer.
  std::map<CaptureTask, CaptureRequest> device_setup_;
  std::deque<Message> unanswered_;
  std::deque<Measurement> early_measurements_;
  std::size_t camera_restarts_ = 0;
};

}  // namespace starloop

#pragma once

#include <optional>
#include <vector>

#include "controller/bus/messages.hpp"
#include "nav/formats/attitude_file.hpp"

namespace starloop {

/// Where one frame was truly taken from, at the middle of its exposure. The attitude is that of the lens.
struct FrameTruth {
  std::uint64_t frame = 0;
  Epoch epoch;
  State state;
  Matrix3 camera_from_icrf = Matrix3::Identity();
};

/// What a look truly held. A live run knows it all, and an imported sequence perhaps none of it.
struct LookTruth {
  std::optional<Pointing> pointing{};
  std::optional<Vector3> direction{};
  std::vector<Vector2> stars{};  // the pixels of the brightest
  std::optional<AttitudePair> attitudes{};
  std::vector<FrameTruth> frames{};
};

/// One look of a live run, beside the truth.
struct LookRecord {
  Order order;
  Measurement measurement;
  LookTruth truth;
  double true_radius = 0;
  double true_distance = 0;
  Matrix3 target_from_icrf = Matrix3::Identity();
  ByShot<Image> images;
  /// The body's true attitudes since the last look.
  std::vector<AttitudeSample> path;
};

/// Seconds of work. The nodes overlap, so the whole can be less than their sum.
struct Timing {
  double stimulator = 0;
  double camera = 0;
  double nav = 0;
  double whole = 0;
};

/// Everything that happened at one tick of the clock.
struct SetRecord {
  std::size_t index = 0;
  Epoch epoch;
  State truth;
  Vector3 moon = Vector3::Zero();
  double separation = NAN;  // of the two nearest bodies that were sought
  std::vector<LookRecord> looks{};
  NavReport report{};
  Vector3 flown_delta_v = Vector3::Zero();
  Timing timing{};
  bool camera_restarted = false;
  /// The innermost body that has the spacecraft within its reach.
  BodyId near = Body::earth;
  /// For the report's chart: the body that matters, and then the candidates that go round it.
  std::vector<BodyPlace> bodies{};
  std::vector<Thrust> readings{};
};

/// Hears a set while it is flown: its inputs, then each look's frames, then its results.
class SetListener {
 public:
  virtual ~SetListener() = default;

  /// The looks have their orders and their truth, and nothing more yet.
  virtual void begin_set(const SetRecord& set) = 0;
  /// As they reached the camera, with any faults.
  virtual void add_frames(const Order& order, const std::vector<Frame>& frames) = 0;
  virtual void end_set(const std::vector<Measurement>& measurements, const NavReport& report) = 0;
};

}  // namespace starloop

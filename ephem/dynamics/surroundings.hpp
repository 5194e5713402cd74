#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "ephem/world.hpp"

namespace starloop {

/// Where the bodies are about one of them, and how Earth is turned, over one span of time, for a fraction of the cost
/// of asking the world.
///
/// The world is asked only for what is used, at evenly spaced nodes that include both ends of the span. With nodes an
/// hour apart the Moon is good to 2 cm between them, and Earth's rotation to a milliarcsecond.
class Surroundings {
 public:
  /// `world` must outlive this, and the bodies are those of its ephemeris. The span may be negative, or zero for one
  /// exact instant.
  Surroundings(const World& world, const BodyModel& centre, const Epoch& start, double span,
               double node_spacing = hour);

  /// To `elapsed` seconds after the start, within the span.
  void move_to(double elapsed);

  Epoch epoch() const { return start_ + elapsed_; }
  Vector3 position_of(const BodyModel& body);
  Vector3 rough_velocity_of(const BodyModel& body);
  Matrix3 itrf_from_icrf();

 private:
  struct Node {
    std::int64_t index = -1;
    std::optional<State> barycentric_centre{};
    std::vector<std::optional<State>> bodies{};
    std::optional<Matrix3> itrf_from_icrf{};
    std::optional<Vector3> turn_to_next{};
  };

  Node& node(std::int64_t index);
  Epoch epoch_of(std::int64_t index) const;
  const State& state_at(std::int64_t index, const BodyModel& body);
  const Matrix3& rotation_at(std::int64_t index);

  const World* world_;
  std::span<const BodyModel> bodies_;
  const BodyModel* centre_;
  Epoch start_;
  double span_;
  double intervals_;
  double elapsed_ = 0;
  std::int64_t interval_ = 0;
  double share_ = 0;           // of the way through the interval
  std::array<Node, 8> nodes_;  // the latest; an integrator's stages go to and fro within a step
};

}  // namespace starloop

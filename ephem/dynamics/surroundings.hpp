#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "ephem/world.hpp"

namespace starloop {

/// Where the bodies are and how Earth is turned, over one span of time, for a fraction of the cost of asking the world.
///
/// The world is asked only for what is used, at nodes an hour or less apart that include both ends of the span.
/// Between them the Moon is good to 2 cm, and Earth's rotation to a milliarcsecond.
class Surroundings {
 public:
  /// `world` must outlive this. The span may be negative, or zero for one exact instant.
  Surroundings(const World& world, const Epoch& start, double span);

  /// To `elapsed` seconds after the start, within the span.
  void move_to(double elapsed);

  Epoch epoch() const { return start_ + elapsed_; }
  Vector3 position_of(Body body);  // from Earth's centre
  Vector3 rough_velocity_of(Body body);
  Matrix3 itrf_from_icrf();

 private:
  struct Node {
    std::int64_t index = -1;
    std::optional<State> barycentric_earth{};
    std::array<std::optional<State>, all_bodies.size()> bodies{};
    std::optional<Matrix3> itrf_from_icrf{};
    std::optional<Vector3> turn_to_next{};
  };
  Node& node(std::int64_t index);
  Epoch epoch_of(std::int64_t index) const;
  const State& state_at(std::int64_t index, Body body);
  const Matrix3& rotation_at(std::int64_t index);

  const World* world_;
  Epoch start_;
  double span_;
  double intervals_;
  double elapsed_ = 0;
  std::int64_t interval_ = 0;
  double share_ = 0;           // of the way through the interval
  std::array<Node, 8> nodes_;  // the latest; an integrator's stages go to and fro within a step
};

}  // namespace starloop

#pragma once

#include <span>

#include "camera/bodies/disk.hpp"
#include "camera/stars/matching.hpp"

namespace starloop {

/// A body too small for a limb fit, as it should appear. Directions are in the camera frame.
struct PointExpectation {
  struct Neighbour {
    std::string_view name;
    Vector3 direction;
    double magnitude = 0;
    double radius = 0;
  };

  Vector3 direction = Vector3::UnitZ();
  double direction_sigma = 0;
  double magnitude = 0;
  /// Its Sun, size, brightness and surface.
  DiskHint look{};
  /// Other bodies, such as the rest of a planet's moons.
  std::vector<Neighbour> neighbours{};
};

struct PointBody {
  Vector3 direction;  // to its centre, which is not its centre of light
  Matrix2 pixel_covariance;
  LastingErrors<Matrix2> lasting{};
};

/// Picks the spot that is near enough, about as bright as expected and neither a catalogued star nor another body.
Result<PointBody> find_point_body(std::span<const Spot> spots, const PointExpectation& expected,
                                  const Attitude& attitude, const StarSky& sky);

/// In a frame that followed a satellite: the one spot within `gate` of its expected direction that is as narrow as the
/// stars were in a short exposure. A star's trail is wider, and so is the satellite when a trail crosses it.
Result<PointBody> find_satellite(std::span<const Spot> spots, const Vector3& expected, double gate,
                                 const Attitude& attitude);

}  // namespace starloop

#pragma once

#include <array>

#include "camera/bodies/limb_geometry.hpp"

namespace starloop {

/// What a body's maps say of one stretch of its limb.
struct MappedStretch {
  static constexpr int albedo_count = 16;
  static constexpr int height_count = 5;

  /// At even steps of mu, the cosine of the angle from the ground's normal to the observer.
  std::array<float, albedo_count> albedos{};
  double mu_step = 0;
  /// In radii, from one end of the stretch to the other.
  std::array<float, height_count> heights{};

  /// 1 without a map.
  double albedo_at(double mu) const;
  /// `along` runs from -1 to 1.
  double height_at(double along) const;
};

/// The stretch is `half_angle` to each side of `outward`, round the axis, and is seen in to `deepest_mu`.
struct LimbStretch {
  Vector3 outward;
  double half_angle = 0;
  double deepest_mu = 0;
};

MappedStretch look_up(const SurfaceMaps& maps, const Matrix3& body_from_camera, const Cone& limb,
                      const LimbStretch& stretch);

}  // namespace starloop

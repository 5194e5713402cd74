#pragma once

#include <filesystem>
#include <limits>
#include <optional>
#include <vector>

#include "ephem/bodies/body_id.hpp"
#include "ephem/bodies/elements.hpp"
#include "ephem/bodies/rotation.hpp"

namespace starloop {

// NAIF numbers a planet n99, its moons from n01, and their barycentre n.
inline constexpr int naif_solar_system_barycentre = 0;
inline constexpr int naif_sun = 10;
inline constexpr int naif_earth = 399;

inline constexpr bool is_planet(int naif_id) { return naif_id > 100 && naif_id < 1000 && naif_id % 100 == 99; }

/// A fixed conic about the parent.
struct KeplerOrbit {
  Epoch epoch;
  Elements elements;  // but for the true anomaly
  double mean_anomaly = 0;
  Matrix3 icrf_from_plane = Matrix3::Identity();
};

/// All that is known of one body.
struct BodyModel {
  BodyId id;
  int naif_id = 0;
  /// The body that it goes round. The Sun's is the solar system's barycentre.
  int parent = naif_sun;
  /// For a planet other than Earth, with its moons. Zero when unknown, as are the radii.
  double gm = 0;
  /// Along its own axes, of which z is the pole.
  Vector3 radii = Vector3::Zero();
  Rotation rotation{};
  /// J2, J3 and so on, for a reference radius.
  std::vector<double> zonals{};
  double zonal_radius = 0;
  /// The absolute magnitude H, if it is finite, and else the geometric albedo set the brightness. The slope is G. The
  /// planets and the Moon have laws of their own.
  double albedo = 0.15;
  double absolute_magnitude = std::numeric_limits<double>::infinity();
  double slope = 0.15;
  /// For a body that is in no kernel.
  std::optional<KeplerOrbit> orbit{};
  /// Files of its surface, in place of what is built in.
  std::filesystem::path albedo_map{};
  std::filesystem::path heights{};
  std::filesystem::path shape{};
  /// A camera may match its ground, though the markings are made up or clouds hide them.
  bool is_surveyed = false;

  double radius() const { return radii.x(); }
  /// The half-angle that `radius()` fills from `distance`; a right angle from inside.
  double angular_radius(double distance) const { return std::asin(std::min(1.0, radius() / distance)); }
  bool has_inside(double distance) const { return distance < radii.minCoeff(); }
};

/// Whether a camera carries a map of it that is fit to navigate by.
inline bool has_landmarks(const BodyModel& body) {
  return body.id == Body::moon || body.id == Body::mars || body.is_surveyed ||
         !(body.albedo_map.empty() && body.heights.empty() && body.shape.empty());
}

/// How far from a body it is the centre to integrate about, and a spacecraft is said to be near it: 1.5 Hill radii, at
/// least 3 of its own radii and, for a body that goes round the Sun, at least 100,000 km.
double reach_of(const BodyModel& body, const BodyModel& parent, double distance_from_parent);

}  // namespace starloop

#pragma once

#include <optional>

#include "camera/landmarks/map_settings.hpp"
#include "camera/surface/globe_map.hpp"
#include "camera/terrain/mesh.hpp"
#include "camera/terrain/noise.hpp"
#include "ephem/bodies/body_model.hpp"
#include "ephem/core/result.hpp"

namespace starloop {

/// What a camera knows of a body's ground. It has none of the craters that the stimulator seeds.
struct OnBoardMap {
  struct Wave {
    Vector3 number;
    double phase;
    Vector3 amplitude;
  };

  Vector3 radii;
  std::optional<GlobeMap> albedo{};
  std::optional<GlobeMap> heights{};
  std::optional<FractalNoise> markings{};
  const Mesh* mesh = nullptr;
  bool has_clouds = false;
  /// Its finest detail, in radii.
  double cell = 0;
  /// In km, on each axis.
  double shift_sigma = 0;
  double warp_sigma = 0;
  // Only charted() reads these two.
  Vector3 shift = Vector3::Zero();
  std::vector<Wave> warp{};
};

/// Fails for a body with nothing to match. Throws InputError for a bad file.
Result<OnBoardMap> on_board_map(const BodyModel& body, const MapSettings& settings);

/// The coordinates that the map gives to a point of its ground, both in km on the body's axes.
Vector3 charted(const OnBoardMap& map, const Vector3& ground);

/// Of the warp at two places.
double warp_correlation(const Vector3& a, const Vector3& b);

}  // namespace starloop

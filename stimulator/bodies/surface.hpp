#pragma once

#include <array>
#include <optional>

#include "camera/bodies/reflectance.hpp"
#include "ephem/bodies/body_model.hpp"

namespace starloop {

/// How the emulated sky departs from the simplest one. None of this reaches the measuring code.
struct SkySettings {
  /// Scales the contrast of surface markings and clouds; 0 makes every body even.
  double mottling = 1;
  double earth_optical_depth = 0.12;
  double earth_scale_height_km = 8.6;
  double earth_polar_thinning_fraction = 0.2;
};

/// Rays are shaded this many at a time, so that the work vectorises.
inline constexpr std::size_t batch_size = 64;
using Batch = std::array<float, batch_size>;

/// The look of one body. The markings are fractal noise with the right contrast, and not maps.
class Surface {
 public:
  Surface(const BodyModel& body, const Epoch& epoch, const SkySettings& sky);

  double lambert_share() const { return lambert_share_; }

  /// For Earth, the albedo of ground and cloud; for other bodies, a factor about 1. A place is a unit vector in the
  /// body's axes. Detail finer than its footprint, in radii, is left out, since it would only alias.
  void albedos(const std::array<Batch, 3>& places, const Batch& footprints, Batch& albedo) const;

  std::optional<Atmosphere> atmosphere() const;

 private:
  bool is_earth_;
  SkySettings sky_;
  double lambert_share_;
  double contrast_;
  Vector3 pattern_origin_;
};

}  // namespace starloop

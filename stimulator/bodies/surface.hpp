#pragma once

#include <optional>

#include "camera/bodies/reflectance.hpp"
#include "camera/terrain/mesh.hpp"
#include "camera/terrain/noise.hpp"
#include "camera/terrain/terrain.hpp"
#include "ephem/bodies/body_model.hpp"

namespace starloop {

/// How the emulated sky departs from the simplest one. None of this reaches the measuring code.
struct SkySettings {
  /// Scales the contrast of surface markings and clouds. At 0 a body without maps of its own is even and smooth.
  double mottling = 1;
  double earth_optical_depth = 0.12;
  double earth_scale_height_km = 8.6;
  double earth_polar_thinning_fraction = 0.2;
};

// These cost nothing, and so serve for a body that is only a point.
/// Maps, terrain or rings, which only a mottling of 0 takes away.
bool has_features(const BodyModel& body, const SkySettings& sky);
double lambert_share_of(const BodyModel& body);
std::optional<Atmosphere> atmosphere_of(const BodyModel& body, const SkySettings& sky);
bool has_rings(const BodyModel& body, const SkySettings& sky);

/// The look of one body.
struct Surface {
  float lambert_share;
  /// Dust, which hides its own shadows when the Sun is behind the observer.
  bool is_dusty;
  float mottling;
  const GlobeMap* albedo;
  /// Markings where there is no map, or Earth's clouds.
  FractalNoise noise;
  /// The markings' standard deviation, over the mean albedo.
  float noise_contrast;
  std::optional<Terrain> terrain;
  const Mesh* mesh;
  std::optional<Atmosphere> air;
  bool has_rings;
};

/// The first call for a body makes or reads its maps, which then last as long as the program. Throws InputError.
Surface surface_of(const BodyModel& body, const Epoch& epoch, const SkySettings& sky);

/// A factor of about 1, for any body but Earth. Places and footprints are a GlobeMap's.
void albedos_at(const Surface& surface, const VectorBatch& places, const Batch& footprints, Batch& albedos);

}  // namespace starloop

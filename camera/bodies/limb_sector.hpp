#pragma once

#include <optional>
#include <vector>

#include "camera/bodies/limb_maps.hpp"
#include "camera/bodies/limb_profile.hpp"

namespace starloop {

/// The unknowns that all stretches of a limb share.
struct LimbModel {
  LitSphere sphere;
  double blur_px = 1;  // with the pixel's own width
  double glow_counts = 0;
  double typical_albedo_counts = 0;
  /// The glow and the typical albedo are expected, and not merely read off the picture.
  bool knows_brightness = false;
  /// The share by which the lens's vignetting makes the glow differ from one stretch to another.
  double vignetting = 0;
  double white = 0;  // the count at which a pixel saturates
  double noise = 0;  // of a pixel, with whatever the model fails to explain
};

struct SectorPixel {
  Vector3 direction;
  double along = 0;  // from -1 to 1
  double counts = 0;
  double rise_px = 0;  // of the mapped limb there
};

/// The pixels on both sides of a short stretch of limb.
struct Sector {
  Vector3 outward;
  double pixel_angle = 0;
  MappedStretch mapped{};
  std::vector<SectorPixel> pixels{};
  bool saturated = false;
};

/// The stretches of sunlit limb that lie in the image, in order around it.
std::vector<Sector> lit_sectors(const Image& image, const SphereView& view, const LimbModel& model,
                                const DiskHint& hint);

enum SharedUnknown {
  limb_shift,
  blur_change,
  lambert_change,
  glow_change,
  sun_turn,
  shared_unknown_count = sun_turn + 2
};

/// Normal equations for changes to the shared unknowns, with the sector's own sky level and markings eliminated.
/// The limb's shift is outward, in pixels.
struct SectorEquations {
  Eigen::Matrix<double, shared_unknown_count, shared_unknown_count> information;
  Eigen::Matrix<double, shared_unknown_count, 1> pull;
  double albedo_counts = 0;  // the mean over the sector
  double mapped_albedo = 1;  // the part of that which the map gives
  double misfit = 0;         // chi-square for each spare pixel
};

std::optional<SectorEquations> sector_equations(const Sector& sector, const LimbModel& model);

}  // namespace starloop

#pragma once

#include "camera/sensor/camera_settings.hpp"
#include "ephem/core/names.hpp"

namespace starloop {

enum class LensSource { data_sheet, measured };
std::span<const std::string_view> names_of(LensSource);

/// A display and a camera cannot tell the camera's distortion from the collimator's. The pre-warp therefore has to be
/// told the camera's real lens, and takes all the rest for the bench's. Whatever it is told is the lens that the camera
/// will appear to have.
struct PrewarpSettings {
  LensSource lens = LensSource::data_sheet;
  double focal_px = 0;
  Vector2 principal_point_px = Vector2::Zero();
  Distortion distortion;
  double vignetting_fraction = 0;
};

Lens prewarp_lens(const CameraSettings& camera, const PrewarpSettings& prewarp);

/// Whose lens it is, and what follows from that, for a person.
std::string prewarp_notice(const PrewarpSettings& prewarp);

/// What was done to fit a scene into the display's range.
struct Clipping {
  /// Points that were spread over more pixels to keep their light, and those that lost some all the same.
  int widened_points = 0;
  int clipped_points = 0;
  /// Of the bodies, in the display's pixels.
  int clipped_pixels = 0;
  /// Below 1, the whole scene is as a shorter exposure would have it.
  double exposure_share = 1;
};

}  // namespace starloop

#pragma once

#include <vector>

#include "camera/image/image.hpp"
#include "ephem/core/geometry.hpp"

namespace starloop {

enum class SpotKind { star, hot_pixel, clutter };

struct Spot {
  Vector2 pixel = Vector2::Zero();
  double sigma_px = 0;  // of `pixel` on each axis, from noise alone
  double counts = 0;    // above the background
  double width_px = 0;  // the standard deviation of its profile
  bool saturated = false;
  SpotKind kind = SpotKind::star;
  bool is_elongated = false;
  /// A trail is placed this many times worse along itself than `sigma_px`, which is then across it.
  double trail_factor = 1;
  Vector2 trail_axis = Vector2::Zero();

  /// Shrinks errors of its place, which are columns, until they are alike in every direction.
  template <typename Errors>
  Errors evened(const Errors& errors) const {
    return trail_factor == 1 ? errors
                             : Errors(errors - (1 - 1 / trail_factor) * trail_axis * (trail_axis.transpose() * errors));
  }
};

struct DetectionOptions {
  double threshold_sigma = 5;
  /// Lets sigma_px allow for a spot's own shot noise; 0 when unknown.
  double electrons_per_count = 0;
  /// Searches a copy shrunk this many times, for stars that are several pixels wide.
  int binning = 1;
  /// Spots that sit on the middles of their pixels too often for chance are then taken for hot pixels.
  bool may_be_demosaiced = true;
};

/// Every compact source, brightest first, each marked as a star or with why it is not one.
///
/// A cheap test of every pixel leaves a few candidates, and a filter of a star's shape then judges each against the
/// local noise. Each source is then measured on the original pixels, against a sloping background fitted around it.
std::vector<Spot> detect_spots(const Image& image, const DetectionOptions& options = {});

std::vector<Spot> stars_among(std::vector<Spot> spots);

}  // namespace starloop

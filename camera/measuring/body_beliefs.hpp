#pragma once

namespace starloop {

/// What the measuring code believes of the bodies, beside the ephemeris.
struct BodyBeliefs {
  double earth_optical_depth = 0.1;
  double earth_scale_height_km = 8;
  double earth_polar_thinning_fraction = 0.15;
  /// The on-board maps' cells are this many times as wide as the bodies' own. 0 carries none.
  int map_coarsening = 4;
  /// The light goes as the counts to this power. 0 is unknown.
  double gamma = 1;
};

}  // namespace starloop

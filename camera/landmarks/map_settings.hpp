#pragma once

#include <cstdint>

namespace starloop {

/// How good the map is that a camera finds landmarks by.
struct MapSettings {
  /// Its cells are this many times as wide as those of the body's own maps.
  int coarsening = 2;
  /// Sigmas on each axis: of the whole map from the centre of mass, and of each region from the rest.
  double shift_km = 0.1;
  double warp_km = 0.2;
  /// Against an emulated body, the map is given such errors. Against a real one it has its own.
  bool add_errors = true;
  std::uint32_t seed = 0;
};

}  // namespace starloop

#pragma once

#include "camera/surface/globe_map.hpp"

namespace starloop {

/// The built-in map leaves craters smaller than this to be seeded as they are seen.
inline constexpr double smallest_mapped_crater_km = 10;

struct NamedCrater {
  double latitude;
  double longitude;
  double diameter_km;
};

/// From the USGS's gazetteer.
std::vector<NamedCrater> named_lunar_craters();

/// Heights in radii. The gazetteer's craters have their places and diameters; their depths, the unnamed craters among
/// them and the maria's depth are made up.
const GlobeMap& built_in_lunar_heights();

}  // namespace starloop

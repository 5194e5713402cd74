#pragma once

#include "camera/surface/globe_map.hpp"

namespace starloop {

/// The ground of a body that has been stretched into a unit sphere. Heights and sizes are in its radii.
struct Terrain {
  const GlobeMap* map = nullptr;
  /// Craters from this diameter down are seeded, at the density where new ones erase as many as they add. 0 is none.
  float largest_seeded = 0;
  /// Where this is 0 the ground is too young to have many craters larger than `largest_on_young_ground`.
  const GlobeMap* old_ground = nullptr;
  float largest_on_young_ground = 0;

  /// No height is above the one or below the other.
  float highest() const { return map->highest() + 0.1F * largest_seeded; }
  float lowest() const { return map->lowest() - 0.4F * largest_seeded; }
};

// Places and footprints are a GlobeMap's.
void heights_at(const Terrain& terrain, const VectorBatch& places, const Batch& footprints, Batch& heights);
void gradients_at(const Terrain& terrain, const VectorBatch& places, const Batch& footprints, VectorBatch& gradients);

/// How much of the Sun shines on each place, past the hills between. The Sun's disk has `sun_radius` radians.
void sunlit_shares(const Terrain& terrain, const VectorBatch& places, const Batch& footprints, const Triple& sun,
                   float sun_radius, Batch& shares);

}  // namespace starloop

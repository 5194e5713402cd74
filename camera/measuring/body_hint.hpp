#pragma once

#include "camera/bodies/disk.hpp"
#include "camera/measuring/body_beliefs.hpp"
#include "ephem/sky/apparent.hpp"

namespace starloop {

/// Makes the maps that the first sighting would otherwise wait for.
void prepare_maps(const Ephemeris& ephemeris, const BodyBeliefs& beliefs);

/// A body's Sun, size, shape, air and maps, for a camera with this attitude. Throws InputError for a bad map.
DiskHint hint_for(const ApparentBody& body, const Matrix3& camera_from_icrf, const BodyBeliefs& beliefs);

}  // namespace starloop

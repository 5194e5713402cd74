#pragma once

#include "camera/surface/globe_map.hpp"
#include "ephem/bodies/body_model.hpp"

namespace starloop {

// A body's own map if it names one, else the built-in one, else null. The first call makes or reads it, and it then
// lasts as long as the program. Each throws InputError.
const GlobeMap* albedo_map_of(const BodyModel& body);
const GlobeMap* height_map_of(const BodyModel& body);

}  // namespace starloop

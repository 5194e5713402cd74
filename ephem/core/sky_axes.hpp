#pragma once

#include "ephem/core/geometry.hpp"

// On the horizon's axes, these are the ways in which azimuth and elevation grow.

namespace starloop {

inline Vector3 east_of(const RaDec& place) { return {-std::sin(place.ra), std::cos(place.ra), 0}; }
inline Vector3 north_of(const RaDec& place) { return cross(direction_of(place), east_of(place)); }

}  // namespace starloop

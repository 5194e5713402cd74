#pragma once

#include <numbers>

namespace starloop {

// Multiply by a unit to get km, seconds or radians; divide to get back.
inline constexpr double pi = std::numbers::pi;
inline constexpr double degree = pi / 180;
inline constexpr double arcsec = degree / 3600;
inline constexpr double milliarcsec = arcsec / 1000;
inline constexpr double microsecond = 1e-6;
inline constexpr double millisecond = 1e-3;
inline constexpr double hour = 3600;
inline constexpr double day = 86400;
inline constexpr double julian_year = 365.25 * day;
inline constexpr double metre = 1e-3;
inline constexpr double astronomical_unit = 149597870.7;
inline constexpr double speed_of_light = 299792.458;

constexpr double square(double x) { return x * x; }

}  // namespace starloop

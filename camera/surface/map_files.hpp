#pragma once

#include <filesystem>

#include "camera/surface/globe_map.hpp"

namespace starloop {

// Maps of a whole body, even in planetocentric latitude and longitude. Each reader throws InputError.

/// A picture twice as wide as it is high, from 180 W and the north pole, whose counts go as the albedo. The map's mean
/// is 1.
GlobeMap read_albedo_map(const std::filesystem::path& path, const Vector3& radii);

/// Beyond this share of the radius, a body is no longer an ellipsoid with hills on it.
inline constexpr double greatest_relief = 0.05;

/// A PDS3 elevation model, such as LOLA's LDEM, by its label or its data file. The map holds each place's distance
/// from the centre over the ellipsoid's, less 1.
GlobeMap read_height_map(const std::filesystem::path& path, const Vector3& radii);

}  // namespace starloop

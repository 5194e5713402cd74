#pragma once

#include <optional>
#include <span>

#include "camera/stars/detection.hpp"

namespace starloop {

/// Shorter trails are found well enough as spots.
inline constexpr double shortest_trail_px = 4.5;

/// Whether many of the brightest spots are too long for stars.
bool looks_trailed(std::span<const Spot> spots);

/// From one end of the stars' trails to the other, either way, if the brightest things in the picture share one.
std::optional<Vector2> measure_trail(const Image& image);

/// The middles of trails. The picture is sheared and squeezed along them until they are round, which gathers their
/// light as a matched filter would. They must be alike all over the picture, so a fast roll defeats it.
std::vector<Spot> detect_trails(const Image& image, const Vector2& trail, DetectionOptions options);

}  // namespace starloop

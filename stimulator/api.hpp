#pragma once

#include "camera/api.hpp"

namespace starloop::api {

/// The rest is a rig's default camera and sensor, with its noise, hot pixels and errors of the lens.
struct EmulatedCamera {
  int width = 1024;
  int height = 1024;
  double horizontal_fov = 20 * degree;
  /// Fixes the pattern of its pixels, and with an exposure's number fixes the noise.
  std::uint64_t seed = 1;
};

struct Viewpoint {
  Epoch epoch;
  State state;
};

struct Exposure {
  /// Of the picture's centre, but for the errors of the lens.
  Pointing pointing;
  double seconds = 0.2;
  /// Without one, the stars stand at their catalogue places and there are no bodies.
  std::optional<Viewpoint> from{};
  std::uint64_t number = 0;
};

Picture take_picture(const Universe& universe, const EmulatedCamera& camera, const Exposure& exposure);

}  // namespace starloop::api

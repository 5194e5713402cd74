#pragma once

#include <vector>

#include <opencv2/core/types.hpp>

#include "stimulator/bodies/rays.hpp"

namespace starloop {

// Rays against terrain. The outline is exact, since it is found once for each view. Inside it a ray finds its ground by
// a few steps from the sphere, so at a grazing angle a hill does not hide the ground behind it.

/// The outline's height at even steps of the angle round the centre.
struct Skyline {
  Triple zero{};
  Triple quarter{};
  float first_angle = 0;
  float steps_per_radian = 0;
  /// Empty if the limb is out of view.
  std::vector<float> heights{};
  /// How many steps a ray takes toward its ground.
  int ground_steps = 0;
};

/// For the part `window` of the plane z = 1, on which `detail` is the finest that is drawn.
Skyline skyline_of(const BodyInView& body, const Terrain& terrain, const cv::Rect2d& window, double detail);

void raise_limb(const Skyline& skyline, TracedRays& rays);

/// Moves each place to its height, and tilts it. `sunlit` is the share of the Sun that no hill hides.
void meet_terrain(const Terrain& terrain, const Skyline& skyline, const TracedRays& rays, const Sunlight& sun,
                  Ground& ground, Batch& sunlit);

}  // namespace starloop

#pragma once

#include "camera/simd/batch.hpp"

namespace starloop {

/// The ground that can form the outline of a hilly unit sphere, for a camera at `distance` along `up`.
class Horizon {
 public:
  /// `relief` is from the lowest ground to the highest.
  Horizon(const Vector3& up, double distance, double relief);

  /// A line of places over the horizon. `outward` is across `up`.
  void places_toward(const Vector3& outward, VectorBatch& places) const;

  /// How far above the sphere the ray passes that just clears those places' heights.
  float limb_height(const Batch& heights) const;

 private:
  Triple up_;
  float distance_;
  // Of each place's angle at the centre, from the point below the camera.
  Batch sines_{};
  Batch cosines_{};
};

}  // namespace starloop

#pragma once

#include "stimulator/bodies/body_in_view.hpp"

namespace starloop {

/// Rays through points of the plane z = 1, each standing for a square on it.
struct RayBatch {
  std::array<double, batch_size> x{};
  std::array<double, batch_size> y{};
  double side = 0;
  /// The finest markings worth drawing, on that plane.
  double detail = 0;
};

/// The same rays where the body is the unit sphere at the origin.
struct TracedRays {
  VectorBatch direction;
  VectorBatch closest;  // the point nearest to the origin
  Batch miss;           // that point's distance from it
  Batch reach;          // and from the camera
  Batch width;          // of the square, as it passes the limb
  Batch detail;         // as an angle
  Batch solid_angle;
  /// The height of the limb. `closest` and `miss` are shrunk by it, so that the limb is always at 1.
  Batch limb_height;
};

/// What the rays meet. A square on the limb is shared between the body and the sky, each seen at the middle of its
/// part.
struct Ground {
  Batch share;
  VectorBatch place;
  Batch mu;
  Batch mu0;
  Batch footprint;
};

/// The Sun's direction on the body's axes, and where the body is the unit sphere; and what takes the one to the other.
struct Sunlight {
  Triple on_body;
  Triple on_sphere;
  Triple stretch;
  float radius;
};

Sunlight sunlight_on(const BodyInView& body);

/// The camera, where the body is the unit sphere.
struct Eye {
  std::array<double, 9> sphere_from_camera;  // by columns
  std::array<double, 3> to_centre;
  float to_limb;
};

Eye eye_on(const BodyInView& body);

/// How near the ray through one point of the plane z = 1 passes to the centre.
double miss_of(const Eye& eye, double x, double y);

void trace(const Eye& eye, const RayBatch& rays, TracedRays& traced);

/// On the smooth body.
void find_ground(const TracedRays& rays, const Sunlight& sun, Ground& ground);

/// The cosine of the Sun's angle from a direction that is normal to the ground on the unit sphere.
inline float sun_cosine(const Sunlight& sun, float x, float y, float z) {
  const float normal_y = sun.stretch[1] * y;
  const float normal_z = sun.stretch[2] * z;
  return (x * sun.on_body[0] + normal_y * sun.on_body[1] + normal_z * sun.on_body[2]) /
         std::sqrt(x * x + normal_y * normal_y + normal_z * normal_z);
}

}  // namespace starloop

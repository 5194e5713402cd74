#pragma once

#include "camera/measuring/solver.hpp"
#include "camera/sensor/emulated_sensor.hpp"
#include "ephem/core/random.hpp"

// Emulated frames whose truth is known.

namespace starloop::test {

const StarCatalogue& catalogue();

/// A sensor with a perfect lens, no glare, no fixed pattern and no noise but the light's own.
SensorSettings clean_sensor();

Pointing random_pointing(Random& random);

struct Field {
  Image image;
  Lens lens;
  Matrix3 camera_from_icrf;
};

/// A star field, with false stars of magnitudes 1 to 7 added to it.
Field star_field(const CameraSettings& camera, const SensorSettings& sensor, const Pointing& pointing, int false_stars,
                 std::uint64_t seed, const Vector3& turn_rate = Vector3::Zero());

enum class Verdict { right, unsolved, wrong };

struct Trial {
  Verdict verdict = Verdict::unsolved;
  /// Squared errors over their variances: 2 and 1 on average, if those are honest.
  double centre_nees = 0;
  double roll_nees = 0;
  /// What was odd about it, and its field.
  std::string kind;
  double fov_deg = 0;
};

/// Solves one field of random place, width (2 to 120 degrees), lens, depth and number of false stars (up to 30), with
/// a hint for every other one. Most have one oddity or more: a fisheye, a stretch and shear, a slanted display, trails,
/// a rolling shutter, a hidden part or a mirror. An answer is wrong when its centre is 2 px or its roll half a degree
/// from the truth and that is beyond 3 sigma, or when either is 8 sigma out.
Trial identification_trial(Solver& solver, std::uint64_t trial);

}  // namespace starloop::test

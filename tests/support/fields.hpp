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
                 std::uint64_t seed);

enum class Verdict { right, unsolved, wrong };

/// Solves one field of random place, width (6 to 50 degrees), lens, depth and number of false stars (up to 30), with
/// a hint for every other one. An answer is wrong when its centre is 2 px or its roll half a degree from the truth.
Verdict identification_trial(Solver& solver, std::uint64_t trial);

}  // namespace starloop::test

#pragma once

#include <span>
#include <vector>

#include "ephem/core/random.hpp"
#include "nav/sightings/accelerometer.hpp"

namespace starloop {

/// An accelerometer with the errors of its data sheet. Its attitude is taken as known, so it works on ICRF axes.
class EmulatedAccelerometer {
 public:
  EmulatedAccelerometer(const AccelerometerSettings& settings, std::uint64_t seed);

  /// What it reports of these pushes. Nothing, when it is off.
  std::vector<Thrust> read(std::span<const Thrust> pushes);

 private:
  AccelerometerSettings settings_;
  Random random_;
  double scale_;
  Vector3 bias_;
};

}  // namespace starloop

#pragma once

#include <filesystem>

#include "camera/attitude/sensors.hpp"
#include "controller/rig/rig_file.hpp"
#include "nav/formats/attitude_file.hpp"

namespace starloop {

struct Rig;

/// What is true of a continuous attitude, and no node is told.
struct AttitudeTruth {
  std::filesystem::path file;
  double jitter_arcsec = 1;
  double jitter_hz = 1;
  double excess_factor = 1;
};

Keys keys_of(AttitudeSensors& sensors);
Keys keys_of(AttitudeTruth& truth);

/// Empty without a file. Throws InputError.
std::vector<AttitudeSample> attitude_history(const AttitudeTruth& truth, const EarthOrientation& earth);

/// Turns on what a continuous attitude implies. Throws InputError.
void settle_attitude(Rig& rig, const EarthOrientation& earth, const Origins& origins);

}  // namespace starloop

#pragma once

#include <span>
#include <vector>

#include "ephem/core/text.hpp"
#include "ephem/time/earth_orientation.hpp"

namespace starloop {

struct AttitudeSample {
  Epoch epoch;
  Matrix3 body_from_icrf = Matrix3::Identity();
};

/// A CCSDS Attitude Ephemeris Message (quaternions in KVN or XML, or Euler angles in KVN), or a CSV file with a time
/// and qw, qx, qy and qz. It has two samples or more, in order, with no gap between segments. Throws InputError.
std::vector<AttitudeSample> read_attitudes(const TextFile& file, const EarthOrientation& earth = {});

/// At an even rate from each sample to the next, and at the first or last rate beyond them.
Matrix3 attitude_at(std::span<const AttitudeSample> samples, const Epoch& epoch);

/// In KVN. `samples` must not be empty.
std::string write_aem(std::span<const AttitudeSample> samples, const std::string& comment);

}  // namespace starloop

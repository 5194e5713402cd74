#pragma once

#include "controller/nodes/truth/records.hpp"

namespace starloop {

// Each is empty when the truth or the measurement lacks what it needs.

/// The median distance, in pixels, of the matched stars from their true places. A few blends would swamp a mean.
std::optional<double> centroid_error(const Measurement& measurement, const LookTruth& truth);
std::optional<double> boresight_error(const Measurement& measurement, const LookTruth& truth);
std::optional<double> sighting_error(const Measurement& measurement, const LookTruth& truth);

struct TurnError {
  double angle = 0;
  double sigma = 0;
  double nees = 0;
};
struct AttitudeErrors {
  TurnError body;
  TurnError camera;
};
/// Of the attitude filter's estimate, about all three axes.
std::optional<AttitudeErrors> attitude_errors(const Measurement& measurement, const LookTruth& truth);

}  // namespace starloop

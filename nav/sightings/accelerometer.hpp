#pragma once

#include "ephem/dynamics/thrust.hpp"
#include "nav/estimation/filter.hpp"

namespace starloop {

/// A data sheet. The errors are standard deviations: truth draws them, and nav allows for them.
struct AccelerometerSettings {
  bool enabled = false;
  double bias_m_s2 = 2e-5;
  double scale_percent = 0.05;
  /// Its velocity wanders this far in a second.
  double noise_m_s = 1e-4;
  /// It reports nothing while the push is weaker.
  double threshold_m_s2 = 1e-4;
};

/// An accelerometer's readings as the filter takes them: as known pushes, and not as measurements. A reading is
///
///   (1 + scale) a + bias + white noise,
///
/// with a constant scale error and bias as unknowns. It is on ICRF axes, so the attitude is taken as known.
class AccelerometerModel {
 public:
  AccelerometerModel(const AccelerometerSettings& settings, Unknowns& unknowns);

  Push push_of(const Thrust& reading) const;
  /// Of one reading taken by itself.
  Matrix3 covariance_of(const Thrust& reading) const;

 private:
  AccelerometerSettings settings_;
  std::optional<Eigen::Index> scale_;
  std::array<std::optional<Eigen::Index>, 3> bias_;
};

}  // namespace starloop

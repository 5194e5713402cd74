#include "ephem/bodies/elements.hpp"

#include <cmath>

#include "ephem/core/result.hpp"

namespace starloop {

State state_of(const Elements& elements, double gm) {
  const double e = elements.eccentricity;
  const double semi_latus_rectum = elements.semi_major_axis * (1 - square(e));
  const Vector3 outward(std::cos(elements.true_anomaly), std::sin(elements.true_anomaly), 0);
  if (!(semi_latus_rectum > 0)) {
    throw InputError("the semi-major axis must be positive for an eccentricity below 1, and negative for one above 1");
  }
  if (!(1 + e * outward.x() > 0)) throw InputError("the true anomaly lies beyond the hyperbola's asymptote");
  const Matrix3 icrf_from_orbit = rotation_about(elements.ascending_node * Vector3::UnitZ()) *
                                  rotation_about(elements.inclination * Vector3::UnitX()) *
                                  rotation_about(elements.argument_of_periapsis * Vector3::UnitZ());
  return {icrf_from_orbit * outward * semi_latus_rectum / (1 + e * outward.x()),
          icrf_from_orbit * Vector3(-outward.y(), e + outward.x(), 0) * std::sqrt(gm / semi_latus_rectum)};
}

double true_anomaly_of(double mean_anomaly, double eccentricity) {
  constexpr int most_newton_steps = 100;
  const bool is_open = eccentricity > 1;
  const double mean = is_open ? mean_anomaly : wrap_angle(mean_anomaly);
  // From these starts Newton's method always converges.
  double anomaly = is_open ? std::asinh(mean / (eccentricity - 1)) : pi;
  for (int step = 0; step < most_newton_steps; ++step) {
    const double change =
        is_open ? (eccentricity * std::sinh(anomaly) - anomaly - mean) / (eccentricity * std::cosh(anomaly) - 1)
                : (anomaly - eccentricity * std::sin(anomaly) - mean) / (1 - eccentricity * std::cos(anomaly));
    anomaly -= change;
    if (std::abs(change) < 1e-13) break;
  }
  if (is_open) return 2 * std::atan(std::sqrt((eccentricity + 1) / (eccentricity - 1)) * std::tanh(anomaly / 2));
  return 2 * std::atan2(std::sqrt(1 + eccentricity) * std::sin(anomaly / 2),
                        std::sqrt(1 - eccentricity) * std::cos(anomaly / 2));
}

double mean_anomaly_of(double true_anomaly, double eccentricity) {
  const double eccentric = 2 * std::atan2(std::sqrt(1 - eccentricity) * std::sin(true_anomaly / 2),
                                          std::sqrt(1 + eccentricity) * std::cos(true_anomaly / 2));
  return eccentric - eccentricity * std::sin(eccentric);
}

}  // namespace starloop

#include "ephem/dynamics/elements.hpp"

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
  constexpr int most_newton_steps = 50;
  const double mean = wrap_angle(mean_anomaly);
  // From here Newton's method converges for every ellipse.
  double eccentric = pi;
  for (int step = 0; step < most_newton_steps; ++step) {
    const double change =
        (eccentric - eccentricity * std::sin(eccentric) - mean) / (1 - eccentricity * std::cos(eccentric));
    eccentric -= change;
    if (std::abs(change) < 1e-13) break;
  }
  return 2 * std::atan2(std::sqrt(1 + eccentricity) * std::sin(eccentric / 2),
                        std::sqrt(1 - eccentricity) * std::cos(eccentric / 2));
}

double mean_anomaly_of(double true_anomaly, double eccentricity) {
  const double eccentric = 2 * std::atan2(std::sqrt(1 - eccentricity) * std::sin(true_anomaly / 2),
                                          std::sqrt(1 + eccentricity) * std::cos(true_anomaly / 2));
  return eccentric - eccentricity * std::sin(eccentric);
}

}  // namespace starloop

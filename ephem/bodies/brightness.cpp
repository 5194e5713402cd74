#include "ephem/bodies/brightness.hpp"

#include <algorithm>
#include <initializer_list>

namespace starloop {
namespace {

double power_series(double x, std::initializer_list<double> coefficients_from_constant) {
  double sum = 0;
  double power = 1;
  for (const double coefficient : coefficients_from_constant) {
    sum += coefficient * power;
    power *= x;
  }
  return sum;
}

/// Magnitudes lost past the last phase angle that a published law covers, as a Lambert sphere would lose them.
double fading_past(double last_phase_deg, double phase_deg) {
  constexpr double faintest = 1e-9;
  if (phase_deg <= last_phase_deg) return 0;
  const double ratio = lambert_phase_law(phase_deg * degree) / lambert_phase_law(last_phase_deg * degree);
  return -2.5 * std::log10(std::max(ratio, faintest));
}

double saturn_with_rings(double phase_deg, const Vector3& to_sun, const Vector3& to_observer) {
  const Vector3 pole = body_from_icrf(Body::saturn, Epoch()).row(2);
  const auto latitude = [&](const Vector3& way) { return pi / 2 - angle_between(pole, way); };
  const double tilt = std::sin(std::sqrt(std::max(0.0, latitude(to_sun) * latitude(to_observer))));
  return -8.914 - 1.825 * tilt + 0.026 * phase_deg - 0.378 * tilt * std::exp(-2.25 * phase_deg);
}

double by_h_and_g(const BodyModel& body, double phase_deg) {
  constexpr double last_phase_deg = 120;
  constexpr double diameter_at_magnitude_0 = 1329;  // of a white body
  const double diameter = 2 * std::cbrt(body.radii.prod());
  const double absolute = std::isfinite(body.absolute_magnitude)
                              ? body.absolute_magnitude
                              : 5 * std::log10(diameter_at_magnitude_0 / (diameter * std::sqrt(body.albedo)));
  const double tangent = std::tan(std::min(phase_deg, last_phase_deg) * degree / 2);
  const double light = (1 - body.slope) * std::exp(-3.33 * std::pow(tangent, 0.63)) +
                       body.slope * std::exp(-1.87 * std::pow(tangent, 1.22));
  return absolute - 2.5 * std::log10(light) + fading_past(last_phase_deg, phase_deg);
}

/// At 1 au from both the Sun and the observer.
double reduced_magnitude(Body body, const Vector3& to_sun, const Vector3& to_observer) {
  const double phase = angle_between(to_sun, to_observer) / degree;
  const auto law = [phase](double last_phase, std::initializer_list<double> coefficients) {
    return power_series(std::min(phase, last_phase), coefficients) + fading_past(last_phase, phase);
  };
  switch (body) {
    case Body::mercury:
      return law(170, {-0.613, 6.3280e-2, -1.6336e-3, 3.3644e-5, -3.4265e-7, 1.6893e-9, -3.0334e-12});
    case Body::venus:
      return phase < 163.7 ? law(180, {-4.384, -1.044e-3, 3.687e-4, -2.814e-6, 8.938e-9})
                           : law(179, {236.05828, -2.81914, 8.39034e-3});
    case Body::earth:
      // At full phase, by the geometric albedo of 0.242 that spacecraft and earthshine give (Robinson 2025).
      return law(170, {-3.35, -1.060e-3, 2.054e-4});
    case Body::moon:
      return law(160, {0.23, 0.026, 0, 0, 4e-9});
    case Body::mars:
      return phase <= 50 ? law(50, {-1.601, 2.267e-2, -1.302e-4}) : law(120, {-0.367, -2.573e-2, 3.445e-4});
    case Body::jupiter:
      return law(12, {-9.395, -3.7e-4, 6.16e-4});
    case Body::saturn:
      return saturn_with_rings(std::min(phase, 6.5), to_sun, to_observer) + fading_past(6.5, phase);
    case Body::uranus:
      return law(154, {-7.110, 6.587e-3, 1.045e-4});
    case Body::neptune:
      return law(133, {-7.00, 7.944e-3, 9.617e-5});
    case Body::pluto:
      return law(2, {-1.01, 0.041});
    case Body::satellite:
      return INFINITY;  // only a rig knows its size
    case Body::sun:
      break;
  }
  return sun_magnitude_at_1_au;
}

}  // namespace

double visual_magnitude(const BodyModel& body, const Vector3& to_sun, const Vector3& to_observer) {
  const double sun_au = body.id == Body::sun ? 1 : to_sun.norm() / astronomical_unit;
  const std::optional<Body> listed = body.id.listed();
  const double reduced = listed ? reduced_magnitude(*listed, to_sun, to_observer)
                                : by_h_and_g(body, angle_between(to_sun, to_observer) / degree);
  return reduced + 5 * std::log10(sun_au * to_observer.norm() / astronomical_unit);
}

}  // namespace starloop

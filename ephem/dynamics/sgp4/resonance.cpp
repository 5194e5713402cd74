#include "ephem/dynamics/sgp4/resonance.hpp"

#include <array>

#include "ephem/dynamics/polynomial.hpp"

// Each amplitude is a harmonic's strength times Kaula's functions F of inclination and G of eccentricity.

namespace starloop::sgp4 {
namespace {

using Term = Resonance::Term;

constexpr double earth_spin_a_minute = 4.37526908801129966e-3;
constexpr double step_minutes = 720;

struct Harmonic {
  int degree;
  double strength;
  double phase;
};
constexpr Harmonic j22{2, 1.7891679e-6, 5.7686396};
constexpr Harmonic j31{3, 2.1460748e-6, 0.13130908};
constexpr Harmonic j32{3, 3.7393792e-7, 0.95240898};
constexpr Harmonic j33{3, 2.2123015e-7, 3 * 0.37448087};
constexpr Harmonic j44{4, 7.3636953e-9, 1.8014998};
constexpr Harmonic j52{5, 1.1428639e-7, 1.0508330};
constexpr Harmonic j54{5, 2.1765803e-9, 4.4108898};

bool has_period_of_day(const Orbit& orbit) { return orbit.motion > 0.0034906585 && orbit.motion < 0.0052359877; }

bool is_like_molniya(const Orbit& orbit) {
  return orbit.motion >= 8.26e-3 && orbit.motion <= 9.24e-3 && orbit.eccentricity >= 0.5;
}

Term term_of(const Orbit& orbit, const Harmonic& harmonic, int perigees, int longitudes, double f, double g) {
  const double scale = 3 * square(orbit.motion) / std::pow(axis_of(orbit.motion), harmonic.degree);
  return {scale * longitudes * harmonic.strength * f * g, perigees, longitudes, harmonic.phase};
}

std::vector<Term> synchronous_terms(const Orbit& orbit) {
  const double e2 = square(orbit.eccentricity);
  const double c = std::cos(orbit.inclination);
  return {term_of(orbit, j31, 0, 1, 0.9375 * (1 - c * c) * (1 + 3 * c) - 0.75 * (1 + c), 1 + 2 * e2),
          term_of(orbit, j22, 0, 2, 0.75 * square(1 + c), 1 + e2 * (-2.5 + 0.8125 * e2)),
          term_of(orbit, j33, 0, 3, 1.875 * cube(1 + c), 1 + e2 * (-6 + 6.60937 * e2))};
}

/// Two cubics in eccentricity, for either side of a break.
struct Fit {
  std::array<double, 4> low;
  std::array<double, 4> high;
};
constexpr Fit g211{{3.616, -13.2470, 16.2900, 0}, {-72.099, 331.819, -508.738, 266.724}};
constexpr Fit g310{{-19.302, 117.3900, -228.4190, 156.5910}, {-346.844, 1582.851, -2415.925, 1246.113}};
constexpr Fit g322{{-18.9068, 109.7927, -214.6334, 146.5816}, {-342.585, 1554.908, -2366.899, 1215.972}};
constexpr Fit g410{{-41.122, 242.6940, -471.0940, 313.9530}, {-1052.797, 4758.686, -7193.992, 3651.957}};
constexpr Fit g422{{-146.407, 841.8800, -1629.014, 1083.4350}, {-3581.690, 16178.110, -24462.770, 12422.520}};
constexpr Fit g520{{-532.114, 3017.977, -5740.032, 3708.2760}, {1464.74, -4664.75, 3763.64, 0}};
constexpr std::array g520_highest{-5149.66, 29936.92, -54087.36, 31324.56};
constexpr Fit g521{{-822.71072, 4568.6173, -8491.4146, 5337.524}, {-51752.104, 218913.95, -309468.16, 146349.42}};
constexpr Fit g532{{-853.66600, 4690.2500, -8624.7700, 5341.4}, {-40023.880, 170470.89, -242699.48, 115605.82}};
constexpr Fit g533{{-919.22770, 4988.6100, -9064.7700, 5542.21}, {-37995.780, 161616.52, -229838.20, 109377.94}};

std::vector<Term> half_day_terms(const Orbit& orbit) {
  const double e = orbit.eccentricity;
  const auto early_break = [e](const Fit& fit) { return polynomial(e <= 0.65 ? fit.low : fit.high, e); };
  const auto late_break = [e](const Fit& fit) { return polynomial(e < 0.7 ? fit.low : fit.high, e); };
  const double c = std::cos(orbit.inclination);
  const double s = std::sin(orbit.inclination);
  const double c2 = c * c;
  const double s2 = s * s;
  const double f522 = 9.84375 * s * (s2 * (1 - 2 * c - 5 * c2) + 0.33333333 * (-2 + 4 * c + 6 * c2));
  const double f523 = s * (4.92187512 * s2 * (-2 - 4 * c + 10 * c2) + 6.56250012 * (1 + 2 * c - 3 * c2));
  return {term_of(orbit, j22, 2, 1, 0.75 * square(1 + c), -0.306 - 0.440 * (e - 0.64)),
          term_of(orbit, j22, 0, 1, 1.5 * s2, early_break(g211)),
          term_of(orbit, j32, 1, 1, 1.875 * s * (1 - 2 * c - 3 * c2), early_break(g310)),
          term_of(orbit, j32, -1, 1, -1.875 * s * (1 + 2 * c - 3 * c2), early_break(g322)),
          term_of(orbit, j44, 2, 2, 26.25 * s2 * square(1 + c), early_break(g410)),
          term_of(orbit, j44, 0, 2, 39.375 * s2 * s2, early_break(g422)),
          term_of(orbit, j52, 1, 1, f522, e > 0.715 ? polynomial(g520_highest, e) : early_break(g520)),
          term_of(orbit, j52, -1, 1, f523, late_break(g532)),
          term_of(orbit, j54, 1, 2, 29.53125 * s * (2 - 8 * c + c2 * (-12 + 8 * c + 10 * c2)), late_break(g521)),
          term_of(orbit, j54, -1, 2, 29.53125 * s * (-2 - 8 * c + c2 * (12 + 8 * c - 10 * c2)), late_break(g533))};
}

}  // namespace

Resonance::Resonance(const Orbit& start, const Orbit& zonal_rates, const Orbit& lunisolar_rates, double sidereal_angle)
    : start_(start),
      perigee_rate_(zonal_rates.perigee),
      sidereal_angle_(sidereal_angle),
      is_synchronous_(has_period_of_day(start)) {
  if (is_synchronous_) terms_ = synchronous_terms(start);
  if (is_like_molniya(start)) terms_ = half_day_terms(start);
  const Orbit rates = advanced(zonal_rates, lunisolar_rates, 1);
  longitude_drift_ = rates.anomaly + longitude_offset(rates, earth_spin_a_minute) - start.motion;
}

double Resonance::longitude_offset(const Orbit& orbit, double sidereal_angle) const {
  return is_synchronous_ ? orbit.node + orbit.perigee - sidereal_angle : 2 * (orbit.node - sidereal_angle);
}

Orbit Resonance::applied_to(Orbit orbit, double minutes) const {
  if (terms_.empty()) return orbit;
  double longitude = start_.anomaly + longitude_offset(start_, sidereal_angle_);
  double motion = start_.motion;
  // Second-order Taylor steps, always from the epoch, so that an answer does not depend on earlier ones.
  const int whole_steps = static_cast<int>(std::abs(minutes) / step_minutes);
  const double whole_step = std::copysign(step_minutes, minutes);
  for (int taken = 0; taken <= whole_steps; ++taken) {
    const double elapsed = taken * whole_step;
    const double step = taken < whole_steps ? whole_step : minutes - elapsed;
    const double perigee = start_.perigee + perigee_rate_ * elapsed;
    double push = 0;
    double push_by_longitude = 0;
    for (const Term& term : terms_) {
      const double angle = term.perigees * perigee + term.longitudes * longitude - term.phase;
      push += term.amplitude * std::sin(angle);
      push_by_longitude += term.longitudes * term.amplitude * std::cos(angle);
    }
    const double longitude_rate = motion + longitude_drift_;
    longitude += step * (longitude_rate + step / 2 * push);
    motion += step * (push + step / 2 * push_by_longitude * longitude_rate);
  }
  orbit.motion = motion;
  orbit.anomaly = longitude - longitude_offset(orbit, sidereal_angle_ + earth_spin_a_minute * minutes);
  return orbit;
}

}  // namespace starloop::sgp4

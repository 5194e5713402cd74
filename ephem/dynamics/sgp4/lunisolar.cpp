#include "ephem/dynamics/sgp4/lunisolar.hpp"

#include <algorithm>

namespace starloop::sgp4 {
namespace {

using Changes = Lunisolar::Changes;
enum Change { of_eccentricity, of_inclination, of_anomaly, in_plane, across_plane };

constexpr double sin_obliquity = 0.39785416;
constexpr double cos_obliquity = 0.91744867;
constexpr double least_inclination_with_node_rate = 5.2359877e-2;
constexpr double lyddane_below_inclination = 0.2;

/// From axes with x toward the orbit's ascending node and z along its pole.
Matrix3 equator_from_nodal(double node, double inclination) {
  return rotation_about(node * Vector3::UnitZ()) * rotation_about(inclination * Vector3::UnitX());
}

/// The Sun or the Moon, on an ellipse about Earth.
struct Perturber {
  double strength;
  double motion;
  double eccentricity;
  double anomaly;
  Vector3 to_perigee;
  Vector3 quarter_on;
};

/// The sines and cosines are kept as published. Making them agree exactly moves the farthest orbits by a metre.
Perturber sun_at(double days) {
  constexpr double sin_perigee = -0.98088458;
  constexpr double cos_perigee = 0.1945905;
  const Vector3 solstice(0, cos_obliquity, sin_obliquity);
  return {.strength = 2.9864797e-6,
          .motion = 1.19459e-5,
          .eccentricity = 0.01675,
          .anomaly = 6.2565837 + 0.017201977 * days,
          .to_perigee = cos_perigee * Vector3::UnitX() + sin_perigee * solstice,
          .quarter_on = cos_perigee * solstice - sin_perigee * Vector3::UnitX()};
}

Perturber moon_at(double days) {
  const double ecliptic_node = 4.5236020 - 9.2422029e-4 * days;
  const double perigee_longitude = 5.8351514 + 0.0019443680 * days;
  const double inclination = std::acos(0.91375164 - 0.03568096 * std::cos(ecliptic_node));
  const double node = std::asin(0.089683511 * std::sin(ecliptic_node) / std::sin(inclination));
  const double between_nodes =
      std::atan2(sin_obliquity * std::sin(ecliptic_node) / std::sin(inclination),
                 std::cos(node) * std::cos(ecliptic_node) + cos_obliquity * std::sin(node) * std::sin(ecliptic_node));
  const Matrix3 axes = equator_from_nodal(node, inclination) *
                       rotation_about((perigee_longitude - ecliptic_node + between_nodes) * Vector3::UnitZ());
  return {.strength = 4.7968065e-7,
          .motion = 1.5835218e-4,
          .eccentricity = 0.05490,
          .anomaly = 4.7199672 + 0.22997150 * days - perigee_longitude,
          .to_perigee = axes.col(0),
          .quarter_on = axes.col(1)};
}

/// The part of a tide that is a quadratic form in the direction of the body, given on the satellite's nodal axes.
Changes directed_tide(const Orbit& orbit, const Vector3& body) {
  const double e2 = square(orbit.eccentricity);
  const double beta = std::sqrt(1 - e2);
  const double cos_perigee = std::cos(orbit.perigee);
  const double sin_perigee = std::sin(orbit.perigee);
  const double along = body.x() * cos_perigee + body.y() * sin_perigee;  // toward perigee
  const double ahead = body.y() * cos_perigee - body.x() * sin_perigee;
  const double stretch = 12 * square(along) - 3 * square(ahead);
  const double tilt = 3 * body.z() / beta;
  return {-15 * orbit.eccentricity * beta * along * ahead,
          tilt * (body.x() + e2 * (4 * along * cos_perigee + ahead * sin_perigee)),
          -6 * body.head<2>().squaredNorm() - (1 + e2) * stretch, beta * stretch,
          tilt * (body.y() + e2 * (4 * along * sin_perigee - ahead * cos_perigee))};
}

/// The part that depends on the body's distance alone.
Changes even_tide(const Orbit& orbit) {
  const double e2 = square(orbit.eccentricity);
  return {0, 0, 14 + 6 * e2, -6 * std::sqrt(1 - e2), 0};
}

}  // namespace

Lunisolar::Lunisolar(const Orbit& start, double days_since_1900) {
  const std::array perturbers{sun_at(days_since_1900), moon_at(days_since_1900)};
  const Matrix3 nodal_from_equator = equator_from_nodal(start.node, start.inclination).transpose();
  Changes drift = Changes::Zero();
  for (std::size_t index = 0; index < perturbers.size(); ++index) {
    const Perturber& body = perturbers[index];
    const double scale = body.strength / start.motion;
    const auto tide = [&](const Vector3& way) -> Changes {
      return scale * directed_tide(start, nodal_from_equator * way);
    };
    const Changes at_perigee = tide(body.to_perigee);
    const Changes quarter_on = tide(body.quarter_on);
    const Changes mixed = tide(body.to_perigee + body.quarter_on) - at_perigee - quarter_on;
    const Changes even = scale * even_tide(start);
    drift += body.motion * (at_perigee + quarter_on + even);
    waves_[index] = {.start_anomaly = body.anomaly,
                     .motion = body.motion,
                     .eccentricity = body.eccentricity,
                     .by_sin_f = 3 * body.eccentricity * even,
                     .by_sin_2f = (at_perigee - quarter_on) / 2,
                     .by_cos_2f = -mixed / 2};
  }
  const bool has_node = std::min(start.inclination, pi - start.inclination) >= least_inclination_with_node_rate;
  const double node_rate = has_node ? drift[across_plane] / std::sin(start.inclination) : 0;
  rates_ = {.eccentricity = drift[of_eccentricity],
            .inclination = drift[of_inclination],
            .node = node_rate,
            .perigee = drift[in_plane] - std::cos(start.inclination) * node_rate,
            .anomaly = drift[of_anomaly]};
}

Orbit Lunisolar::with_periodic_terms(Orbit orbit, double minutes) const {
  Changes change = Changes::Zero();
  for (const Waves& waves : waves_) {
    const double anomaly = waves.start_anomaly + waves.motion * minutes;
    const double f = anomaly + 2 * waves.eccentricity * std::sin(anomaly);
    change += std::sin(f) * waves.by_sin_f + std::sin(2 * f) * waves.by_sin_2f + std::cos(2 * f) * waves.by_cos_2f;
  }
  orbit.eccentricity += change[of_eccentricity];
  orbit.inclination += change[of_inclination];
  orbit.anomaly += change[of_anomaly];
  const double sin_i = std::sin(orbit.inclination);
  const double cos_i = std::cos(orbit.inclination);
  double node_shift = 0;
  if (orbit.inclination >= lyddane_below_inclination) {
    node_shift = change[across_plane] / sin_i;
  } else {
    // Lyddane moves the pole instead of dividing by sin i. His term in the node itself makes its range matter.
    orbit.node = std::fmod(orbit.node, 2 * pi);
    node_shift = std::atan2(change[across_plane], sin_i + change[of_inclination] * cos_i);
    orbit.perigee -= change[of_inclination] * sin_i * orbit.node;
  }
  orbit.node += node_shift;
  orbit.perigee += change[in_plane] - cos_i * node_shift;
  if (orbit.inclination < 0) {
    orbit.inclination = -orbit.inclination;
    orbit.node += pi;
    orbit.perigee -= pi;
  }
  return orbit;
}

}  // namespace starloop::sgp4

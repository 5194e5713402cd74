#include "ephem/dynamics/sgp4.hpp"

#include <algorithm>
#include <optional>

#include <erfa.h>
#include <fmt/core.h>

#include "ephem/bodies/elements.hpp"
#include "ephem/dynamics/sgp4/drag.hpp"
#include "ephem/dynamics/sgp4/lunisolar.hpp"
#include "ephem/dynamics/sgp4/resonance.hpp"

namespace starloop {
namespace sgp4 {

struct DeepSpace {
  Lunisolar lunisolar;
  Resonance resonance;
};

namespace {

constexpr double deep_space_period = 225;
constexpr double julian_date_of_1900 = 2415020;
constexpr double least_eccentricity = 1e-6;
constexpr double eccentricity_slack = 1e-3;  // drag may take it this far below zero
constexpr double least_divisor = 1.5e-12;    // for 1 + cos i on a retrograde equatorial orbit
constexpr double longest_span = 100 * julian_year;

std::optional<Failure> fault_in(const MeanElements& elements) {
  if (!std::isfinite(elements.mean_motion + elements.inclination + elements.ascending_node +
                     elements.argument_of_perigee + elements.mean_anomaly + elements.bstar)) {
    return Failure{"the elements are not all finite"};
  }
  if (elements.mean_motion <= 0) return Failure{"the mean motion is not positive"};
  if (!(elements.eccentricity >= 0 && elements.eccentricity < 1)) {
    return Failure{fmt::format("the eccentricity is {}, but must be at least 0 and below 1", elements.eccentricity)};
  }
  return std::nullopt;
}

/// Kozai's mean motion holds a part of J2's effect that Brouwer's does not.
Orbit brouwer_orbit(const MeanElements& elements) {
  const double kozai_motion = elements.mean_motion * minute;
  const double oblateness =
      0.75 * j2 * (3 * square(std::cos(elements.inclination)) - 1) / std::pow(1 - square(elements.eccentricity), 1.5);
  const double kozai_axis = axis_of(kozai_motion);
  const double delta = oblateness / square(kozai_axis);
  const double axis = kozai_axis * (1 - delta / 3 - square(delta) - 134.0 / 81 * cube(delta));
  return {kozai_motion / (1 + oblateness / square(axis)),
          elements.eccentricity,
          elements.inclination,
          elements.ascending_node,
          elements.argument_of_perigee,
          elements.mean_anomaly};
}

/// The secular rates from J2, its square, and J4.
Orbit zonal_rates(const Orbit& orbit) {
  const double beta2 = 1 - square(orbit.eccentricity);
  const double p2 = square(axis_of(orbit.motion) * beta2);
  const double c = std::cos(orbit.inclination);
  const double c2 = c * c;
  const double c4 = c2 * c2;
  const double first = 0.75 * j2 / p2 * orbit.motion;
  const double second = first * j2 / p2 / 16;
  const double fourth = -15.0 / 32 * j4 / square(p2) * orbit.motion;
  return {.node = c * (-2 * first + 8 * second * (4 - 19 * c2) + 2 * fourth * (3 - 7 * c2)),
          .perigee = first * (5 * c2 - 1) + second * (7 - 114 * c2 + 395 * c4) + fourth * (3 - 36 * c2 + 49 * c4),
          .anomaly = orbit.motion + std::sqrt(beta2) * (first * (3 * c2 - 1) + second * (13 - 78 * c2 + 137 * c4))};
}

std::optional<DeepSpace> deep_space_of(const Orbit& start, const Orbit& rates, const Epoch& epoch) {
  if (2 * pi / start.motion < deep_space_period) return std::nullopt;
  const JulianDate utc = epoch.julian_date(TimeScale::utc);
  const Lunisolar lunisolar(start, utc.whole - julian_date_of_1900 + utc.fraction);
  return DeepSpace{lunisolar, Resonance(start, rates, lunisolar.secular_rates(), eraGmst82(utc.whole, utc.fraction))};
}

/// J3 shifts the eccentricity vector and the mean longitude.
Orbit with_long_period_terms(Orbit orbit, double axis) {
  const double c = std::cos(orbit.inclination);
  const double shift = -0.5 * j3 / j2 * std::sin(orbit.inclination) / (axis * (1 - square(orbit.eccentricity)));
  const double toward_node = orbit.eccentricity * std::cos(orbit.perigee);
  const double toward_north = orbit.eccentricity * std::sin(orbit.perigee) + shift;
  const double from_node =
      orbit.anomaly + orbit.perigee + shift / 2 * toward_node * (3 + 5 * c) / std::max(1 + c, least_divisor);
  orbit.eccentricity = std::hypot(toward_node, toward_north);
  orbit.perigee = std::atan2(toward_north, toward_node);
  orbit.anomaly = from_node - orbit.perigee;
  return orbit;
}

/// The point on the ellipse, with J2's short-period terms, in km and km/s.
Result<State> osculating_state(const Orbit& orbit, double axis) {
  const double e = orbit.eccentricity;
  const double p = axis * (1 - square(e));
  if (!(p > 0)) return Failure{"the orbit is no longer an ellipse: its semi-latus rectum is not positive"};
  const double true_anomaly = true_anomaly_of(orbit.anomaly, e);
  const double kepler_radius = p / (1 + e * std::cos(true_anomaly));
  const double kepler_latitude = orbit.perigee + true_anomaly;
  const double sin_2u = std::sin(2 * kepler_latitude);
  const double cos_2u = std::cos(2 * kepler_latitude);
  const double c = std::cos(orbit.inclination);
  const double s = std::sin(orbit.inclination);
  const double zonal = 3 * c * c - 1;
  const double bulge = 0.5 * j2 / p;
  const double wobble = bulge / p;
  const double motion = 1 / (axis * std::sqrt(axis));

  const double radius =
      kepler_radius * (1 - 1.5 * wobble * std::sqrt(1 - square(e)) * zonal) + 0.5 * bulge * s * s * cos_2u;
  if (!(radius >= 1)) return Failure{"the satellite has decayed: it is below Earth's surface"};
  const double outward_speed = e * std::sin(true_anomaly) / std::sqrt(p) - motion * bulge * s * s * sin_2u;
  const double forward_speed = std::sqrt(p) / kepler_radius + motion * bulge * (s * s * cos_2u + 1.5 * zonal);
  const Matrix3 teme_from_local =
      rotation_about((orbit.node + 1.5 * wobble * c * sin_2u) * Vector3::UnitZ()) *
      rotation_about((orbit.inclination + 1.5 * wobble * c * s * cos_2u) * Vector3::UnitX()) *
      rotation_about((kepler_latitude - 0.25 * wobble * (7 * c * c - 1) * sin_2u) * Vector3::UnitZ());
  return State{
      earth_radius_km * radius * teme_from_local.col(0),
      earth_radius_km * surface_motion() / minute * teme_from_local * Vector3(outward_speed, forward_speed, 0)};
}

}  // namespace
}  // namespace sgp4

struct Sgp4::Theory {
  explicit Theory(const MeanElements& elements)
      : epoch(elements.epoch),
        start(sgp4::brouwer_orbit(elements)),
        rates(sgp4::zonal_rates(start)),
        deep_space(sgp4::deep_space_of(start, rates, epoch)),
        drag(start, elements.bstar, deep_space.has_value()) {}

  Epoch epoch;
  sgp4::Orbit start;
  sgp4::Orbit rates;
  std::optional<sgp4::DeepSpace> deep_space;
  sgp4::Drag drag;
};

Sgp4::Sgp4(const MeanElements& elements) : theory_(sgp4::fault_in(elements).value_or(Failure{})) {
  if (theory_.reason().empty()) theory_ = std::make_shared<const Theory>(elements);
}

Result<State> Sgp4::teme_state(const Epoch& epoch) const {
  using namespace sgp4;
  if (!theory_) return theory_.failure();
  const Theory& theory = **theory_;
  if (std::abs(epoch - theory.epoch) > longest_span)
    return Failure{"the time is over a century from the elements' epoch"};
  const double minutes = (epoch - theory.epoch) / minute;

  Orbit orbit = advanced(theory.start, theory.rates, minutes);
  const Decay decay = theory.drag.after(minutes, orbit.anomaly);
  orbit.node += decay.node;
  orbit.perigee += decay.perigee;
  if (theory.deep_space) {
    orbit = advanced(orbit, theory.deep_space->lunisolar.secular_rates(), minutes);
    orbit = theory.deep_space->resonance.applied_to(orbit, minutes);
  }
  orbit.anomaly += decay.anomaly;
  orbit.eccentricity += decay.eccentricity;
  if (!(orbit.motion > 0)) return Failure{"the mean motion is no longer positive"};
  if (!(orbit.eccentricity >= -eccentricity_slack && orbit.eccentricity < 1)) {
    return Failure{fmt::format("the mean eccentricity has become {:.6f}, outside 0 to 1", orbit.eccentricity)};
  }
  // Squaring a negative ratio would bring a satellite back long after its fall.
  if (!(decay.root_axis_ratio > 0)) return Failure{"the satellite has decayed: drag has shrunk its orbit to nothing"};
  orbit.eccentricity = std::max(orbit.eccentricity, least_eccentricity);
  const double axis = axis_of(orbit.motion) * square(decay.root_axis_ratio);

  if (theory.deep_space) orbit = theory.deep_space->lunisolar.with_periodic_terms(orbit, minutes);
  if (!(orbit.eccentricity >= 0 && orbit.eccentricity < 1)) {
    return Failure{fmt::format("the perturbed eccentricity has become {:.6f}, outside 0 to 1", orbit.eccentricity)};
  }
  return osculating_state(with_long_period_terms(orbit, axis), axis);
}

}  // namespace starloop

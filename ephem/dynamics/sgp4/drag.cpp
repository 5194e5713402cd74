#include "ephem/dynamics/sgp4/drag.hpp"

#include <algorithm>

#include "ephem/dynamics/polynomial.hpp"

// The symbols xi, eta, C1 to C4 and D2 to D4 are those of Spacetrack Report 3.

namespace starloop::sgp4 {
namespace {

// Density goes as ((reference - floor) / (height - floor))^4, and the floor is lowered under a low perigee.
constexpr double reference_height_km = 120;
constexpr double usual_floor_km = 78;
constexpr double lowest_floor_km = 20;
constexpr double lowest_perigee_for_all_terms_km = 220;
constexpr double least_eccentricity_with_perigee = 1e-4;

}  // namespace

Drag::Drag(const Orbit& start, double bstar, bool is_deep_space) : start_anomaly_(start.anomaly) {
  const double n = start.motion;
  const double a = axis_of(n);
  const double e = start.eccentricity;
  const double perigee_km = (a * (1 - e) - 1) * earth_radius_km;
  const double floor_km = std::clamp(perigee_km - usual_floor_km, lowest_floor_km, usual_floor_km);
  const double floor = 1 + floor_km / earth_radius_km;
  const double xi = 1 / (a - floor);
  eta_ = a * e * xi;
  const double eta2 = square(eta_);
  const double e_eta = e * eta_;
  const double psi2 = std::abs(1 - eta2);
  const double beta2 = 1 - square(e);
  const double cos_i = std::cos(start.inclination);
  const double zonal = 3 * square(cos_i) - 1;
  const double air = bstar * square(square(xi * (reference_height_km - floor_km) / earth_radius_km));
  const double mean_air = air / std::pow(psi2, 3.5);

  // Here every C includes B*.
  const double c1 =
      mean_air * n *
      (a * (1 + 1.5 * eta2 + e_eta * (4 + eta2)) + 0.375 * j2 * xi / psi2 * zonal * (8 + 3 * eta2 * (8 + eta2)));
  const double oblate_part = -3 * zonal * (1 - 2 * e_eta + eta2 * (1.5 - 0.5 * e_eta)) +
                             0.75 * (1 - square(cos_i)) * (2 * eta2 - e_eta * (1 + eta2)) * std::cos(2 * start.perigee);
  const double c4 = 2 * n * mean_air * a * beta2 *
                    (eta_ * (2 + 0.5 * eta2) + e * (0.5 + 2 * eta2) - j2 * xi / (a * psi2) * oblate_part);
  root_axis_series_ = {1, -c1};
  anomaly_series_ = {0, 0, 1.5 * n * c1};
  eccentricity_rate_ = -c4;
  node_per_time_squared_ = -5.25 * j2 * n * cos_i * c1 / (square(a) * beta2);
  if (is_deep_space || perigee_km < lowest_perigee_for_all_terms_km) return;

  const double d2 = 4 * a * xi * square(c1);
  const double d3 = 4.0 / 3 * a * square(xi) * (17 * a + floor) * cube(c1);
  const double d4 = 2.0 / 3 * square(a) * cube(xi) * (221 * a + 31 * floor) * square(square(c1));
  root_axis_series_ = {1, -c1, -d2, -d3, -d4};
  anomaly_series_[3] = n * (d2 + 2 * square(c1));
  anomaly_series_[4] = n / 4 * (3 * d3 + 12 * c1 * d2 + 10 * cube(c1));
  anomaly_series_[5] = n / 5 * (3 * d4 + 12 * c1 * d3 + 6 * square(d2) + 15 * square(c1) * (2 * d2 + square(c1)));
  eccentricity_swing_ = -2 * mean_air * a * beta2 * (1 + 2.75 * (eta2 + e_eta) + e_eta * eta2);
  if (e > least_eccentricity_with_perigee) {
    const double c3 = -2 * air * xi * j3 / j2 * n * std::sin(start.inclination) / e;
    perigee_rate_ = -c3 * std::cos(start.perigee);
    anomaly_swing_ = -2.0 / 3 * air / e_eta;
  }
}

Decay Drag::after(double minutes, double anomaly) const {
  const auto nearness = [this](double at) { return cube(1 + eta_ * std::cos(at)); };
  const double perigee_shift =
      perigee_rate_ * minutes - anomaly_swing_ * (nearness(anomaly) - nearness(start_anomaly_));
  return {.root_axis_ratio = polynomial(root_axis_series_, minutes),
          .eccentricity = eccentricity_rate_ * minutes +
                          eccentricity_swing_ * (std::sin(anomaly - perigee_shift) - std::sin(start_anomaly_)),
          .node = node_per_time_squared_ * square(minutes),
          .perigee = perigee_shift,
          .anomaly = polynomial(anomaly_series_, minutes) - perigee_shift};
}

}  // namespace starloop::sgp4

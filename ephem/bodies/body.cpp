#include "ephem/bodies/body.hpp"

namespace starloop {
namespace {

constexpr std::array<std::string_view, all_bodies.size() + 1> body_names{
    "sun", "mercury", "venus", "earth", "moon", "mars", "jupiter", "saturn", "uranus", "neptune", "pluto", "satellite"};

// Planets other than Earth stand at their system's barycentre, which is all that JPL's planetary files hold.
constexpr std::array<BodyFacts, all_bodies.size()> body_facts{{
    {10, 132712440017.987, 695700, 695700, 286.13, 63.87, 84.176, 14.1844},
    {1, 22032.080, 2440.53, 2438.26, 281.0103, 61.4155, 329.5988, 6.1385108},
    {2, 324858.599, 6051.8, 6051.8, 272.76, 67.16, 160.20, -1.4813688},
    {399, 398600.433, 6378.1366, 6356.7519, 0, 90, 190.147, 360.9856123},
    {301, 4902.800582, 1737.4, 1737.4, 269.9949, 66.5392, 38.3213, 13.17635815},
    {4, 42828.314, 3396.19, 3376.20, 317.68143, 52.8865, 176.630, 350.89198226},
    {5, 126712767.858, 71492, 66854, 268.056595, 64.495303, 284.95, 870.536},
    {6, 37940626.061, 60268, 54364, 40.589, 83.537, 38.90, 810.7939024},
    {7, 5794549.007, 25559, 24973, 257.311, -15.175, 203.81, -501.1600928},
    {8, 6836534.064, 24764, 24341, 299.36, 43.46, 249.978, 541.1397757},
    {9, 981.601, 1188.3, 1188.3, 132.993, -6.163, 302.695, 56.3625225},
}};

}  // namespace

std::span<const std::string_view> names_of(Body) { return body_names; }

const BodyFacts& facts_of(Body body) { return body_facts.at(static_cast<std::size_t>(body)); }

Matrix3 body_from_icrf(Body body, const Epoch& epoch) {
  const BodyFacts& facts = facts_of(body);
  const double meridian = facts.meridian_at_j2000_deg + facts.spin_deg_per_day * (epoch - Epoch()) / day;
  return rotation_about(-meridian * degree * Vector3::UnitZ()) *
         rotation_about(-(90 - facts.pole_dec_deg) * degree * Vector3::UnitX()) *
         rotation_about(-(90 + facts.pole_ra_deg) * degree * Vector3::UnitZ());
}

}  // namespace starloop

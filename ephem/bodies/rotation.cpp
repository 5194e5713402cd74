#include "ephem/bodies/rotation.hpp"

#include <cmath>

namespace starloop {
namespace {

double value_at(const Vector3& polynomial, double time) {
  return polynomial[0] + time * (polynomial[1] + time * polynomial[2]);
}

}  // namespace

Matrix3 body_from_icrf(const Rotation& rotation, const Epoch& epoch) {
  const double seconds = epoch.tdb_seconds() - rotation.origin;
  const double centuries = seconds / (100 * julian_year);
  double ra = value_at(rotation.pole_ra, centuries);
  double dec = value_at(rotation.pole_dec, centuries);
  double meridian = std::fmod(value_at(rotation.meridian, seconds / day), 360);
  for (const Rotation::Term& term : rotation.terms) {
    const double angle = value_at(term.angle, centuries) * degree;
    ra += term.ra_by_sine * std::sin(angle);
    dec += term.dec_by_cosine * std::cos(angle);
    meridian += term.meridian_by_sine * std::sin(angle);
  }
  return rotation_about(-meridian * degree * Vector3::UnitZ()) *
         rotation_about(-(90 - dec) * degree * Vector3::UnitX()) *
         rotation_about(-(90 + ra) * degree * Vector3::UnitZ());
}

}  // namespace starloop

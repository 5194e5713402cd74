#include "ephem/time/axes.hpp"

#include <erfa.h>

namespace starloop {

std::optional<Axes> axes_named(std::string_view name) {
  const std::string word = lower_case(trim(name));
  // A realisation's number may follow, but not a word such as "ecliptic".
  const auto is_of = [&word](std::string_view system) {
    return word.starts_with(system) && word.find_first_not_of("0123456789-_ ", system.size()) == std::string::npos;
  };
  if (is_of("icrf") || is_of("gcrf") || word == "icrs" || word == "gcrs") return Axes::icrf;
  if (is_of("itrf") || word == "itrs" || word == "ecef" || word == "wgs84") return Axes::itrf;
  if (word == "eme2000" || word == "j2000" || word == "eme00" || word == "eme2k" || word == "fk5") return Axes::eme2000;
  if (word == "mod" || word == "mod_earth") return Axes::mean_of_date;
  if (word == "tod" || word == "tod_earth") return Axes::true_of_date;
  if (word == "teme" || word == "temeofdate") return Axes::teme;
  return std::nullopt;
}

Matrix3 icrf_from(Axes axes, const Epoch& epoch, const EarthOrientation& earth) {
  if (axes == Axes::icrf) return Matrix3::Identity();
  if (axes == Axes::eme2000) return icrf_from_eme2000();
  if (axes == Axes::itrf) return earth.itrf_from_icrf(epoch).transpose();
  const auto [whole, fraction] = epoch.julian_date(TimeScale::tt);
  double of_date_from_icrf[3][3];
  (axes == Axes::mean_of_date ? eraPmat06 : eraPnm06a)(whole, fraction, of_date_from_icrf);
  if (axes == Axes::teme) {
    // TEME's x axis lies the mean sidereal time of 1982 behind Greenwich. UT1 cancels, so UTC will do for it.
    const auto [day_number, time_of_day] = epoch.julian_date(TimeScale::utc);
    eraRz(eraGst06(day_number, time_of_day, whole, fraction, of_date_from_icrf) - eraGmst82(day_number, time_of_day),
          of_date_from_icrf);
  }
  // ERFA's rows are Eigen's columns.
  return Matrix3(&of_date_from_icrf[0][0]);
}

Matrix6 icrf_state_from(Axes axes, const Epoch& epoch, const EarthOrientation& earth) {
  const Matrix3 rotation = icrf_from(axes, epoch, earth);
  Matrix6 change = for_states(rotation);
  if (axes == Axes::itrf) change.bottomLeftCorner<3, 3>() = cross_matrix(earth_spin(epoch)) * rotation;
  return change;
}

Matrix3 icrf_from_ecliptic() {
  constexpr double obliquity = 84381.448 * arcsec;
  return rotation_about(obliquity * Vector3::UnitX());
}

Matrix3 ric_from_icrf(const State& state) {
  const Vector3 radial = state.position.normalized();
  const Vector3 normal = cross(state.position, state.velocity).normalized();
  Matrix3 axes;
  axes << radial.transpose(), cross(normal, radial).transpose(), normal.transpose();
  return axes;
}

Matrix3 tnw_from_icrf(const State& state) {
  const Vector3 along = state.velocity.normalized();
  const Vector3 normal = cross(state.position, state.velocity).normalized();
  Matrix3 axes;
  axes << along.transpose(), cross(normal, along).transpose(), normal.transpose();
  return axes;
}

Matrix6 for_states(const Matrix3& rotation) {
  Matrix6 both = Matrix6::Zero();
  both.topLeftCorner<3, 3>() = both.bottomRightCorner<3, 3>() = rotation;
  return both;
}

}  // namespace starloop

#pragma once

#include "ephem/time/earth_orientation.hpp"

namespace starloop {

/// The axes that other programs give states and directions on.
enum class Axes { icrf, eme2000, mean_of_date, true_of_date, teme, itrf };

/// By a CCSDS name, such as GCRF, J2000, TOD or ITRF2000, in any letter case.
std::optional<Axes> axes_named(std::string_view name);

/// `epoch` is the date of the equator and equinox. Only ITRF needs Earth's orientation.
Matrix3 icrf_from(Axes axes, const Epoch& epoch, const EarthOrientation& earth);

/// The same for a state, whose velocity on ITRF axes leaves out Earth's turning.
Matrix6 icrf_state_from(Axes axes, const Epoch& epoch, const EarthOrientation& earth);

inline State transformed(const Matrix6& change, const State& state) {
  const Vector6 numbers = change.leftCols<3>() * state.position + change.rightCols<3>() * state.velocity;
  return {numbers.head<3>(), numbers.tail<3>()};
}

/// From the ecliptic of J2000 as JPL defines it: ICRF turned about x by 84,381.448 arcsec.
Matrix3 icrf_from_ecliptic();

/// Rows: radial, in-track and cross-track, which CCSDS calls R, T and N.
Matrix3 ric_from_icrf(const State& state);

/// Rows: along the velocity, toward the inside of the turn, and along the angular momentum.
Matrix3 tnw_from_icrf(const State& state);

/// Turns position and velocity alike.
Matrix6 for_states(const Matrix3& rotation);

}  // namespace starloop

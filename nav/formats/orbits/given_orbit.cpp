#include "nav/formats/orbits/given_orbit.hpp"

#include <fmt/core.h>

#include "ephem/dynamics/sgp4.hpp"
#include "ephem/time/axes.hpp"

namespace starloop {

Matrix3 icrf_from(LocalAxes axes, const State& state) {
  if (axes == LocalAxes::none) return Matrix3::Identity();
  if (axes == LocalAxes::rtn) return ric_from_icrf(state).transpose();
  Matrix3 columns = tnw_from_icrf(state).transpose();
  if (axes == LocalAxes::tnw) return columns;
  // The other two have an axis outward, where TNW's is inward.
  columns.col(1) *= -1;
  columns.col(1).swap(columns.col(axes == LocalAxes::ntw ? 0 : 2));
  return columns;
}

State sgp4_state(const MeanElements& elements, const Epoch& epoch) {
  const Result<State> state = Sgp4(elements).teme_state(epoch);
  if (!state) throw ImpactError(fmt::format("SGP4 fails at {} UTC: {}", format_epoch(epoch, 0), state.reason()));
  const Matrix3 icrf_from_teme = icrf_from(Axes::teme, epoch, {});
  return {icrf_from_teme * state->position, icrf_from_teme * state->velocity};
}

}  // namespace starloop

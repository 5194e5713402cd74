#pragma once

#include "ephem/core/geometry.hpp"

namespace starloop {

/// The parts of a sighting's covariance that the next sighting will share. The rest is noise.
template <typename Covariance>
struct LastingErrors {
  /// Of markings, clouds and terrain, which change as the body turns.
  Covariance drifting = Covariance::Zero();
  /// Of the camera's own models: its lens, the reflectance law and the air.
  Covariance steady = Covariance::Zero();

  /// Of `partials` times these errors.
  template <typename Partials>
  auto through(const Partials& partials) const {
    using Result = Eigen::Matrix<double, Partials::RowsAtCompileTime, Partials::RowsAtCompileTime>;
    return LastingErrors<Result>{partials * drifting * partials.transpose(), partials * steady * partials.transpose()};
  }
  Covariance whole() const { return drifting + steady; }
};

}  // namespace starloop

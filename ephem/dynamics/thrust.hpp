#pragma once

#include "ephem/core/geometry.hpp"
#include "ephem/time/epoch.hpp"

namespace starloop {

/// A steady push over a span of time, on ICRF axes.
struct Thrust {
  /// An impulse is given this length.
  static constexpr double instant = 1e-3;

  Epoch start;
  Epoch end;
  Vector3 delta_v = Vector3::Zero();

  double duration() const { return end - start; }
  Vector3 acceleration() const { return delta_v / duration(); }
};

}  // namespace starloop

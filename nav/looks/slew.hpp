#pragma once

#include <algorithm>
#include <cmath>

#include "ephem/core/units.hpp"

namespace starloop {

/// The quickest turn about one axis, from rest to rest, within a rate and an acceleration.
struct Slew {
  double angle = 0;
  double rate = 1;
  double acceleration = 1;

  double ramp_time() const { return std::min(rate / acceleration, std::sqrt(angle / acceleration)); }
  double duration() const { return angle > 0 ? ramp_time() + angle / (acceleration * ramp_time()) : 0; }

  double angle_at(double time) const {
    if (time > duration() / 2) return angle - angle_at(duration() - time);
    const double ramp = std::clamp(time, 0.0, ramp_time());
    return acceleration * ramp * (time - ramp / 2);
  }
};

}  // namespace starloop

#pragma once

#include <cmath>
#include <limits>

namespace starloop {

/// A smooth and costly function of time, interpolated linearly on a fixed grid. It remembers only the last interval,
/// and its result does not depend on what was asked before.
template <typename Value>
class Interpolated {
 public:
  Interpolated(Value (*function)(double), double step) : function_(function), step_(step) {}

  Value operator()(double time) {
    const double interval = std::floor(time / step_);
    if (interval != interval_) {
      interval_ = interval;
      start_ = function_(interval * step_);
      end_ = function_((interval + 1) * step_);
    }
    return start_ + (time / step_ - interval) * (end_ - start_);
  }

 private:
  Value (*function_)(double);
  double step_;
  double interval_ = std::numeric_limits<double>::quiet_NaN();
  Value start_{};
  Value end_{};
};

}  // namespace starloop

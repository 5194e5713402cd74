#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

namespace starloop {

/// The standard deviation of a normal variable over its median absolute deviation.
inline constexpr double sigma_per_mad = 1.4826;

/// The value that `fraction` of the others lie below. Reorders `values`, which must not be empty.
template <typename T>
T quantile(std::vector<T>& values, double fraction) {
  const auto rank = values.begin() + std::lround(fraction * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), rank, values.end());
  return *rank;
}

template <typename T>
T median(std::vector<T> values) {
  return quantile(values, 0.5);
}

/// Running mean and root mean square. Both are NaN until a value is added.
class Moments {
 public:
  void add(double value) {
    ++count_;
    sum_ += value;
    sum_of_squares_ += value * value;
  }
  std::size_t count() const { return count_; }
  double mean() const { return per_value(sum_); }
  /// About the mean.
  double sigma() const { return std::sqrt(std::max(per_value(sum_of_squares_) - mean() * mean(), 0.0)); }
  double rms() const { return std::sqrt(per_value(sum_of_squares_)); }

 private:
  double per_value(double total) const {
    return count_ == 0 ? std::numeric_limits<double>::quiet_NaN() : total / static_cast<double>(count_);
  }

  std::size_t count_ = 0;
  double sum_ = 0;
  double sum_of_squares_ = 0;
};

/// Quantiles of durations in fixed memory. They are rounded up, by at most 1 %, and are NaN until a value is added.
class Percentiles {
 public:
  void add(double seconds) {
    const double bin = std::ceil(std::log(std::max(seconds, shortest) / shortest) / std::log(growth));
    const auto index = static_cast<std::size_t>(std::min(bin, most_bins));
    if (index >= counts_.size()) counts_.resize(index + 1);
    ++counts_[index];
    ++total_;
  }

  double at(double fraction) const {
    double below = 0;
    for (std::size_t index = 0; index < counts_.size(); ++index) {
      below += static_cast<double>(counts_[index]);
      if (below >= fraction * static_cast<double>(total_)) return shortest * std::pow(growth, index);
    }
    return std::numeric_limits<double>::quiet_NaN();
  }

 private:
  static constexpr double shortest = 1e-4;
  static constexpr double growth = 1.01;
  static constexpr double most_bins = 2000;

  std::vector<std::size_t> counts_;
  std::size_t total_ = 0;
};

}  // namespace starloop

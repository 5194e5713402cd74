#pragma once

#include <array>
#include <cstddef>

namespace starloop {

/// The constant term comes first.
template <std::size_t Count>
constexpr double polynomial(const std::array<double, Count>& coefficients, double x) {
  double sum = 0;
  for (std::size_t power = Count; power-- > 0;) sum = sum * x + coefficients[power];
  return sum;
}

}  // namespace starloop

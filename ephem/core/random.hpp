#pragma once

#include <cmath>
#include <cstdint>
#include <string_view>

#include "ephem/core/geometry.hpp"

namespace starloop {

/// SplitMix64. Unlike the standard library's distributions, it draws the same numbers with every compiler.
/// Each use of a seed names its own stream, so that adding one use leaves the draws of the others alone.
class Random {
 public:
  Random(std::uint64_t seed, std::string_view stream, std::uint64_t index = 0) : state_(seed) {
    for (const char letter : stream) state_ = bits() ^ static_cast<unsigned char>(letter);
    state_ = bits() ^ index;
    state_ = bits();
  }

  std::uint64_t bits() {
    std::uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }

  /// Strictly between 0 and 1.
  double uniform() { return (static_cast<double>(bits() >> 12) + 0.5) * 0x1p-52; }
  double uniform(double low, double high) { return low + (high - low) * uniform(); }

  double normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(2 * pi * uniform());
  }

  // Braces fix the order of the draws.
  Vector3 normal_vector() { return Vector3{normal(), normal(), normal()}; }
  Vector3 direction() { return normal_vector().normalized(); }

 private:
  std::uint64_t state_;
};

}  // namespace starloop

#pragma once

#include <bit>
#include <cstdint>
#include <numbers>

#include "camera/simd/vector_clones.hpp"

// For loops that must vectorise, and give the same bits whichever vector instructions the processor has.

namespace starloop {

/// `Count` numbers that are worked on together, in as many registers as that takes. They may lie anywhere in an array.
template <typename Number, int Count>
struct Lanes {
  using Type [[gnu::vector_size(Count * sizeof(Number)), gnu::aligned(alignof(Number)), gnu::may_alias]] = Number;

  static const Type* at(const Number* first) { return reinterpret_cast<const Type*>(first); }
  static Type* at(Number* first) { return reinterpret_cast<Type*>(first); }
};

/// By masks. The compiler turns `?:`, std::min and std::max into branches when it can fold a constant down one of them.
inline float pick(bool first, float a, float b) {
  const std::int32_t mask = -static_cast<std::int32_t>(first);
  return std::bit_cast<float>((std::bit_cast<std::int32_t>(a) & mask) | (std::bit_cast<std::int32_t>(b) & ~mask));
}
inline float at_least(float value, float low) { return pick(value > low, value, low); }
inline float at_most(float value, float high) { return pick(value < high, value, high); }

/// e^x for x up to 0, to 3 parts in 10^7 where it is not negligible.
inline float quick_exp(float x) {
  const float power = at_least(x, -60) * std::numbers::log2e_v<float>;
  const auto whole = static_cast<std::int32_t>(power - 0.5F);
  const float r = (power - static_cast<float>(whole)) * std::numbers::ln2_v<float>;
  const float series =
      1 + r * (1 + r * (0.5F + r * (1.0F / 6 + r * (1.0F / 24 + r * (1.0F / 120 + r * (1.0F / 720))))));
  return series * std::bit_cast<float>((whole + 127) << 23);
}

}  // namespace starloop

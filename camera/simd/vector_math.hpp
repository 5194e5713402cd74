#pragma once

#include <array>
#include <bit>
#include <cmath>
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

inline float clamped(float value, float low, float high) { return at_most(at_least(value, low), high); }

/// From 0 at `low` to 1 at `high`, with no kink.
inline float smooth_step(float value, float low, float high) {
  const float share = clamped((value - low) * (1 / (high - low)), 0, 1);
  return share * share * (3 - 2 * share);
}

/// Scrambles the number of a lattice's cell.
inline std::uint32_t scrambled(std::uint32_t bits) {
  bits = (bits ^ (bits >> 15)) * 0x2c1b3c6dU;
  return (bits ^ (bits >> 12)) * 0x297a2d39U;
}
inline constexpr std::array<std::uint32_t, 3> lattice_strides{0x8da6b343U, 0xd8163841U, 0xcb1ab31fU};

/// To 2e-5 radians (Abramowitz and Stegun 4.4.47).
inline float quick_atan2(float y, float x) {
  constexpr float half_turn = std::numbers::pi_v<float>;
  const float across = std::abs(x);
  const float up = std::abs(y);
  const float r = at_most(across, up) / at_least(at_least(across, up), 1e-30F);
  const float s = r * r;
  const float small = r * (0.9998660F + s * (-0.3302995F + s * (0.1801410F + s * (-0.0851330F + s * 0.0208351F))));
  const float acute = pick(up > across, half_turn / 2 - small, small);
  return std::copysign(pick(x < 0, half_turn - acute, acute), y);
}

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

#include "camera/sensor/readout.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "camera/simd/vector_clones.hpp"

// The library's log and sin do not vectorise, and differ between machines; these series do neither.

namespace starloop {
namespace {

/// MurmurHash3's finaliser.
inline std::uint32_t scramble(std::uint32_t x) {
  x = (x ^ (x >> 16)) * 0x85ebca6bU;
  x = (x ^ (x >> 13)) * 0xc2b2ae35U;
  return x ^ (x >> 16);
}

/// Splits off the exponent, leaving a mantissa near 1 for the series of 2 artanh.
inline float natural_log(float x) {
  constexpr auto root_half = std::bit_cast<std::int32_t>(std::numbers::sqrt2_v<float> / 2);
  const std::int32_t exponent = (std::bit_cast<std::int32_t>(x) - root_half) >> 23;
  const auto mantissa = std::bit_cast<float>(std::bit_cast<std::int32_t>(x) - exponent * (1 << 23));
  const float t = (mantissa - 1) / (mantissa + 1);
  return static_cast<float>(exponent) * std::numbers::ln2_v<float> + t * (2 + t * t * (2.0F / 3 + t * t * (2.0F / 5)));
}

}  // namespace

STARLOOP_VECTOR_CLONES void draw_normals(std::span<float> normals, std::uint64_t key) {
  const auto low_key = static_cast<std::uint32_t>(key);
  const auto high_key = static_cast<std::uint32_t>(key >> 32);
  const auto half = static_cast<std::uint32_t>(normals.size() / 2);
  float* first = normals.data();
  float* second = first + half;
  for (std::uint32_t index = 0; index < half; ++index) {
    const std::uint32_t radius_bits = scramble((low_key + index * 0x9e3779b9U) ^ high_key);
    const std::uint32_t angle_bits = scramble(radius_bits + high_key);
    // Box and Muller. The angle covers half a turn, and one more bit chooses which half.
    const float uniform = (static_cast<float>(static_cast<std::int32_t>(radius_bits >> 1)) + 0.5F) * 0x1p-31F;
    const float radius = std::sqrt(-2 * natural_log(uniform));
    const float angle =
        static_cast<float>(static_cast<std::int32_t>(angle_bits)) * (std::numbers::pi_v<float> * 0x1p-32F);
    const float a2 = angle * angle;
    const float sine = angle * (1 + a2 * (-1.0F / 6 + a2 * (1.0F / 120 + a2 * (-1.0F / 5040))));
    const float cosine = 1 + a2 * (-0.5F + a2 * (1.0F / 24 + a2 * (-1.0F / 720 + a2 * (1.0F / 40320))));
    first[index] = radius * sine;
    second[index] = std::bit_cast<float>(std::bit_cast<std::uint32_t>(radius * cosine) ^ (angle_bits << 31));
  }
}

STARLOOP_VECTOR_CLONES void read_row(const RowSignal& row, const Readout& readout, std::span<std::uint16_t> counts) {
  constexpr float least_variance = 1e-6F;
  const auto [flux, response, dark_current, offset, normals] = row;
  const auto [exposure, read_variance, counts_per_electron, white] = readout;
  for (std::size_t index = 0; index < counts.size(); ++index) {
    const float mean = std::max(0.0F, exposure * (flux[index] * response[index] + dark_current[index]));
    const float variance = mean + read_variance + least_variance;
    const float z = normals[index];
    const float noise = std::sqrt(variance) * z + mean / (variance + 1) * (z * z - 1) * (1.0F / 6);
    const float count = (mean + noise + offset[index]) * counts_per_electron + 0.5F;
    counts[index] = static_cast<std::uint16_t>(static_cast<std::int32_t>(std::min(std::max(count, 0.0F), white)));
  }
}

}  // namespace starloop

#include "camera/stars/places.hpp"

#include <algorithm>
#include <limits>

#include "camera/simd/vector_math.hpp"

namespace starloop {
namespace {

/// Going on into the padding spares the loop a scalar tail.
inline int in_whole_vectors(int count) { return (count + 15) & ~15; }

/// Positive floats sort as integers do, so the index can ride in the last bits of the distance.
STARLOOP_VECTOR_CLONES int find_nearest(const float* xs, const float* ys, int count, float x, float y) {
  constexpr int index_bits = Places::most - 1;
  constexpr int never = std::numeric_limits<int>::max();
  int best = never;
  for (int index = 0; index < in_whole_vectors(count); ++index) {
    const int distance = std::bit_cast<int>((xs[index] - x) * (xs[index] - x) + (ys[index] - y) * (ys[index] - y));
    best = std::min(best, (((distance & ~index_bits) | index) | -static_cast<int>(index >= count)) & never);
  }
  return best & index_bits;
}

STARLOOP_VECTOR_CLONES int count_near(const float* xs, const float* ys, int count, float x, float y, float radius) {
  int near = 0;
  for (int index = 0; index < in_whole_vectors(count); ++index)
    near += static_cast<int>((xs[index] - x) * (xs[index] - x) + (ys[index] - y) * (ys[index] - y) < radius * radius) &
            static_cast<int>(index < count);
  return near;
}

}  // namespace

std::size_t Places::nearest(const Vector2& pixel, std::size_t count) const {
  return find_nearest(x_.data(), y_.data(), static_cast<int>(count), static_cast<float>(pixel.x()),
                      static_cast<float>(pixel.y()));
}

int Places::count_within(const Vector2& pixel, double radius, std::size_t count) const {
  return count_near(x_.data(), y_.data(), static_cast<int>(count), static_cast<float>(pixel.x()),
                    static_cast<float>(pixel.y()), static_cast<float>(radius));
}

}  // namespace starloop

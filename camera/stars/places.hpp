#pragma once

#include <vector>

#include "camera/stars/quad_shape.hpp"
#include "ephem/core/geometry.hpp"

namespace starloop {

/// Some hundreds of pixels, laid out so that vector instructions search them all faster than a tree would search a few.
class Places {
 public:
  static constexpr std::size_t most = 512;

  /// Of anything that has a `pixel`.
  template <typename Items>
  explicit Places(const Items& items) : x_(items.size() + padding), y_(items.size() + padding) {
    for (std::size_t index = 0; index < items.size(); ++index) {
      x_[index] = static_cast<float>(items[index].pixel.x());
      y_[index] = static_cast<float>(items[index].pixel.y());
    }
  }

  PlanePoint operator[](std::size_t index) const { return {x_[index], y_[index]}; }

  // Both are of the first `count`, which is at least 1.
  std::size_t nearest(const Vector2& pixel, std::size_t count) const;
  int count_within(const Vector2& pixel, double radius, std::size_t count) const;

 private:
  static constexpr std::size_t padding = 16;

  std::vector<float> x_;
  std::vector<float> y_;
};

}  // namespace starloop

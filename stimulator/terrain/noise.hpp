#pragma once

#include <cstdint>

#include "camera/simd/batch.hpp"

namespace starloop {

/// Smooth random markings on a unit sphere, with a standard deviation of about 1.
class FractalNoise {
 public:
  /// One layer. Its origin is split into a cell and a small remainder, which a float can hold.
  struct Octave {
    float frequency;
    float amplitude;
    std::uint32_t first_corner;
    std::array<float, 3> offset;
  };

  /// The pattern changes wholly when `origin`, whose parts must exceed 2, moves by this.
  static constexpr double pattern_size = 1 / 2.3;

  /// Each octave has `amplitude_ratio` of the strength of the last.
  FractalNoise(const Vector3& origin, double amplitude_ratio);

  /// Detail finer than a place's footprint is left out, since it would only alias.
  void values(const VectorBatch& places, const Batch& footprints, Batch& values) const;

 private:
  std::array<Octave, 7> octaves_{};
};

}  // namespace starloop

#pragma once

#include <cstdint>

#include "camera/simd/batch.hpp"
#include "ephem/bodies/body_model.hpp"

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

  /// Of the last octave's features, in radii.
  static double finest_size();

  /// Each octave has `amplitude_ratio` of the strength of the last.
  FractalNoise(const Vector3& origin, double amplitude_ratio);

  /// Detail finer than a place's footprint is left out, since it would only alias.
  void values(const VectorBatch& places, const Batch& footprints, Batch& values) const;

 private:
  static constexpr int octave_count = 7;
  std::array<Octave, octave_count> octaves_{};
};

/// Each body has a pattern of its own.
Vector3 pattern_origin_of(const BodyModel& body);

/// The made-up markings of a body that has no albedo map.
FractalNoise markings_of(const BodyModel& body);

}  // namespace starloop

#pragma once

#include <array>
#include <cmath>
#include <cstddef>

#include "camera/simd/vector_math.hpp"
#include "ephem/core/linear_algebra.hpp"

namespace starloop {

/// Rays and places are worked on this many at a time, so that the work vectorises.
inline constexpr std::size_t batch_size = 64;
using Batch = std::array<float, batch_size>;
using VectorBatch = std::array<Batch, 3>;

using BatchArray = Eigen::Array<float, batch_size, 1>;
inline Eigen::Map<const BatchArray> array_of(const Batch& batch) { return Eigen::Map<const BatchArray>(batch.data()); }
inline Eigen::Map<BatchArray> array_of(Batch& batch) { return Eigen::Map<BatchArray>(batch.data()); }

using Triple = std::array<float, 3>;

inline Triple triple_of(const Vector3& vector) {
  return {static_cast<float>(vector.x()), static_cast<float>(vector.y()), static_cast<float>(vector.z())};
}

inline Eigen::Vector3f one_of(const VectorBatch& all, std::size_t ray) {
  return {all[0][ray], all[1][ray], all[2][ray]};
}

inline float along(const VectorBatch& vectors, std::size_t ray, const Triple& axis) {
  return vectors[0][ray] * axis[0] + vectors[1][ray] * axis[1] + vectors[2][ray] * axis[2];
}

/// Writes the unit vector along (x, y, z), and returns the length.
inline float set_unit(VectorBatch& vectors, std::size_t ray, float x, float y, float z) {
  const float length = std::sqrt(x * x + y * y + z * z + 1e-30F);
  const float unit = 1 / length;
  vectors[0][ray] = unit * x;
  vectors[1][ray] = unit * y;
  vectors[2][ray] = unit * z;
  return length;
}

}  // namespace starloop

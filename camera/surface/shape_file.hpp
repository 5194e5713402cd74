#pragma once

#include <array>
#include <vector>

#include "ephem/core/geometry.hpp"
#include "ephem/core/text.hpp"

namespace starloop {

struct ShapeModel {
  std::vector<Vector3> vertices;
  std::vector<std::array<std::uint32_t, 3>> triangles;
};

inline constexpr std::size_t largest_shape_file = 512 * megabyte;

/// The vertices and faces of a Wavefront OBJ file. A face of more than three corners must be convex. Throws InputError.
ShapeModel read_obj(const TextFile& file);

}  // namespace starloop

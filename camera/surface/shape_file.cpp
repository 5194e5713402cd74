#include "camera/surface/shape_file.hpp"

#include <algorithm>
#include <charconv>
#include <span>

#include <fmt/core.h>

namespace starloop {
namespace {

using Words = std::span<const std::string_view>;

std::optional<Vector3> vertex_in(Words words) {
  if (words.size() < 3) return std::nullopt;
  Vector3 vertex;
  for (int axis = 0; axis < 3; ++axis) {
    const auto number = parse_number(words[axis]);
    if (!number) return std::nullopt;
    vertex[axis] = *number;
  }
  return vertex;
}

/// A corner is its vertex's number, from 1 or back from the last, and may go on after a slash.
std::optional<std::uint32_t> corner_in(std::string_view word, std::size_t vertices) {
  word = word.substr(0, word.find('/'));
  std::int64_t number = 0;
  if (std::from_chars(word.begin(), word.end(), number).ptr != word.end()) return std::nullopt;
  const auto count = static_cast<std::int64_t>(vertices);
  if (number == 0 || number > count || number < -count) return std::nullopt;
  return static_cast<std::uint32_t>(number > 0 ? number - 1 : count + number);
}

}  // namespace

ShapeModel read_obj(const TextFile& file) {
  constexpr std::size_t fewest_triangles = 4;
  ShapeModel model;
  std::size_t line = 0;
  for (const std::string_view text : split(file.text, '\n')) {
    ++line;
    const std::vector<std::string_view> words = split_words(text.substr(0, text.find('#')));
    if (words.empty()) continue;
    const std::string kind = lower_case(words.front());
    const Words rest = Words(words).subspan(1);
    if (kind == "v") {
      const auto vertex = vertex_in(rest);
      if (!vertex) throw error_at(file.name, line, "a vertex must have three numbers");
      model.vertices.push_back(*vertex);
    } else if (kind == "f") {
      if (rest.size() < 3) throw error_at(file.name, line, "a face must have three corners or more");
      const auto corner = [&](std::size_t index) {
        const auto found = corner_in(rest[index], model.vertices.size());
        if (!found)
          throw error_at(file.name, line,
                         fmt::format("\"{}\" is not one of the {} vertices before this line", start_of(rest[index], 20),
                                     model.vertices.size()));
        return *found;
      };
      for (std::size_t last = 2; last < rest.size(); ++last)
        model.triangles.push_back({corner(0), corner(last - 1), corner(last)});
    }
  }
  if (model.triangles.size() < fewest_triangles)
    throw InputError(fmt::format("{} is no OBJ shape model: it has {} faces", file.name, model.triangles.size()));
  // The areas of a closed surface's faces, as vectors, sum to nothing.
  Vector3 opening = Vector3::Zero();
  double area = 0;
  for (const auto& [a, b, c] : model.triangles) {
    const Vector3 normal = cross(model.vertices[b] - model.vertices[a], model.vertices[c] - model.vertices[a]);
    opening += normal;
    area += normal.norm();
  }
  if (!(opening.norm() < 1e-3 * area))
    throw InputError(file.name +
                     ": the surface has a hole, or faces that are wound both ways. Was the file cut short?");
  return model;
}

}  // namespace starloop

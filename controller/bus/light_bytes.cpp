#include "controller/bus/light_bytes.hpp"

#include <bit>
#include <cstring>

#include "ephem/core/result.hpp"

namespace starloop {
namespace {

static_assert(std::endian::native == std::endian::little, "the raw frame is little-endian");

struct Packer {
  std::string bytes;

  void operator()(const void* data, std::size_t size) { bytes.append(static_cast<const char*>(data), size); }
  template <typename Item>
  void count(const std::vector<Item>& items) {
    const auto size = static_cast<std::uint32_t>(items.size());
    (*this)(&size, sizeof size);
  }
  void cells(const cv::Mat1f& flux) {
    (*this)(&flux.rows, sizeof flux.rows);
    (*this)(&flux.cols, sizeof flux.cols);
    for (int row = 0; row < flux.rows; ++row) (*this)(flux[row], flux.cols * sizeof(float));
  }
};

struct Unpacker {
  std::string_view bytes;

  void need(std::size_t size) const {
    if (size > bytes.size()) throw InputError("its raw frame is cut short");
  }
  void operator()(void* data, std::size_t size) {
    need(size);
    std::memcpy(data, bytes.data(), size);
    bytes.remove_prefix(size);
  }
  template <typename Item>
  void count(std::vector<Item>& items) {
    std::uint32_t size = 0;
    (*this)(&size, sizeof size);
    need(size * sizeof(PointLight));
    items.resize(size);
  }
  void cells(cv::Mat1f& flux) {
    int rows = 0;
    int columns = 0;
    (*this)(&rows, sizeof rows);
    (*this)(&columns, sizeof columns);
    if (rows < 1 || columns < 1) throw InputError("it has a patch with no cells");
    const std::size_t size = sizeof(float) * rows * columns;
    need(size);
    flux.create(rows, columns);
    (*this)(flux.data, size);
  }
};

void layout(auto& io, auto& light) {
  const auto numbers = [&io](auto& matrix) { io(matrix.data(), matrix.size() * sizeof(double)); };
  numbers(light.turn_rate);
  for (auto* points : {&light.points, &light.stray}) {
    io.count(*points);
    for (auto& point : *points) {
      numbers(point.direction);
      io(&point.flux, sizeof point.flux);
    }
  }
  io.count(light.patches);
  for (auto& patch : light.patches) {
    numbers(patch.camera_from_patch);
    numbers(patch.first_cell);
    io(&patch.pitch, sizeof patch.pitch);
    io.cells(patch.flux);
  }
}

}  // namespace

std::string pack_light(const Light& light) {
  Packer packer;
  layout(packer, light);
  return std::move(packer.bytes);
}

Light unpack_light(std::string_view bytes) {
  Unpacker unpacker{bytes};
  Light light;
  layout(unpacker, light);
  if (!unpacker.bytes.empty()) throw InputError("its raw frame is too long");
  return light;
}

}  // namespace starloop

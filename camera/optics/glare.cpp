#include "camera/optics/glare.hpp"

#include <algorithm>
#include <cmath>

#include <opencv2/imgproc.hpp>

#include "camera/simd/vector_clones.hpp"
#include "ephem/bodies/brightness.hpp"

namespace starloop {
namespace {

constexpr double faintest_glaring_magnitude = 0;
constexpr int most_blocks_across = 32;
constexpr int most_nodes_across = 64;

std::vector<PointLight> glaring_sources(const Light& light, const Lens& lens, const GlareSettings& glare) {
  std::vector<PointLight> sources = light.stray;
  const double faintest = flux_of_magnitude(faintest_glaring_magnitude);
  std::ranges::copy_if(light.points, std::back_inserter(sources),
                       [faintest](const PointLight& point) { return point.flux > faintest; });
  for (const Patch& patch : light.patches) {
    const int cells = std::max(patch.flux.rows, patch.flux.cols);
    const double cells_in_core = std::min<double>(cells, glare.halo_core_deg * degree / patch.pitch);
    const auto blocks = as_points(patch, 1 + std::max(cells / most_blocks_across, static_cast<int>(cells_in_core / 2)));
    sources.insert(sources.end(), blocks.begin(), blocks.end());
  }
  const double edge = field_radius(lens);
  for (PointLight& source : sources) {
    const double outside = std::max(0.0, angle_between(source.direction, Vector3::UnitZ()) - edge);
    source.flux *= source.direction.z() > 0 ? std::exp(-outside / (glare.baffle_deg * degree)) : 0;
  }
  std::erase_if(sources, [](const PointLight& source) { return source.flux <= 0; });
  return sources;
}

struct Halo {
  std::array<float, 3> from;
  float core_squared;
  float strength;
  float veil;
};

/// `directions` holds every node's x, then every y, then every z.
STARLOOP_VECTOR_CLONES void add_halo(Halo halo, const float* __restrict directions, float* __restrict nodes,
                                     std::size_t count) {
  for (std::size_t node = 0; node < count; ++node) {
    const float x = directions[node] - halo.from[0];
    const float y = directions[count + node] - halo.from[1];
    const float z = directions[2 * count + node] - halo.from[2];
    const float spread = x * x + y * y + z * z + halo.core_squared;
    nodes[node] += halo.strength / (spread * std::sqrt(spread)) + halo.veil;
  }
}

/// Remembered, since a camera has one lens for all its frames.
const Eigen::ArrayX3f& directions_of(const cv::Size& nodes, const Lens& lens) {
  thread_local Lens known;
  thread_local Eigen::ArrayX3f directions;
  if (known.width == lens.width && known.height == lens.height && parameters_of(known) == parameters_of(lens))
    return directions;
  known = lens;
  directions.resize(nodes.area(), 3);
  for (int row = 0; row < nodes.height; ++row) {
    for (int column = 0; column < nodes.width; ++column) {
      const Vector2 pixel((column + 0.5) * lens.width / nodes.width - 0.5,
                          (row + 0.5) * lens.height / nodes.height - 0.5);
      directions.row(row * nodes.width + column) = unproject(lens, pixel).cast<float>();
    }
  }
  return directions;
}

}  // namespace

void draw_glare(cv::Mat1f& flux, const Light& light, const Lens& lens, const GlareSettings& glare) {
  const std::vector<PointLight> sources = glaring_sources(light, lens, glare);
  const cv::Size size(lens.width, lens.height);
  if (sources.empty()) {
    flux.create(size);
    flux.setTo(0);
    return;
  }
  // The halo is smooth, so it is worked out on a coarse grid.
  cv::Mat1f nodes(std::min(size.height, most_nodes_across), std::min(size.width, most_nodes_across));
  const Eigen::ArrayX3f& directions = directions_of(nodes.size(), lens);
  const double core = glare.halo_core_deg * degree;
  nodes.setTo(0);
  for (const PointLight& source : sources) {
    const Eigen::Vector3f from = source.direction.cast<float>();
    const auto halo = static_cast<float>(source.flux * glare.halo_fraction * core / (2 * pi * square(lens.focal_px)));
    const auto veil = static_cast<float>(source.flux * glare.veil_fraction / size.area());
    add_halo({{from.x(), from.y(), from.z()}, static_cast<float>(square(core)), halo, veil}, directions.data(),
             nodes[0], nodes.total());
  }
  cv::resize(nodes, flux, size, 0, 0, cv::INTER_LINEAR);
}

}  // namespace starloop

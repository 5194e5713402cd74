#include "camera/surface/globe_map.hpp"

#include <algorithm>

#include <opencv2/imgproc.hpp>

#include "ephem/core/units.hpp"

namespace starloop {
namespace {

constexpr int map_border = 3;
constexpr int fewest_map_rows = 8;
constexpr float half_turn = std::numbers::pi_v<float>;
/// Rays are closer together than the pixels that they make, so a cell may be a little wider than a footprint.
constexpr float widest_cell_in_footprints = 1.5F;

using Four = Lanes<float, 4>;

/// Toward the poles the cells narrow, and are averaged over about their height.
void blur_polar_rows(cv::Mat1f& cells) {
  for (int row = 0; row < cells.rows; ++row) {
    const int reach = std::min(cells.cols / 4, static_cast<int>(0.5 / std::sin(pi * (row + 0.5) / cells.rows) - 0.25));
    if (reach == 0) continue;
    cv::Mat1f wrapped;
    cv::copyMakeBorder(cells.row(row), wrapped, 0, 0, reach, reach, cv::BORDER_WRAP | cv::BORDER_ISOLATED);
    double sum = cv::sum(wrapped.colRange(0, 2 * reach))[0];
    for (int column = 0; column < cells.cols; ++column) {
      sum += wrapped(column + 2 * reach);
      cells(row, column) = static_cast<float>(sum / (2 * reach + 1));
      sum -= wrapped(column);
    }
  }
}

cv::Mat1f bordered(const cv::Mat1f& cells) {
  cv::Mat1f all;
  cv::copyMakeBorder(cells, all, map_border, map_border, map_border, map_border, cv::BORDER_WRAP | cv::BORDER_ISOLATED);
  cv::Mat1f inner = all({map_border, map_border, cells.cols, cells.rows});
  blur_polar_rows(inner);
  for (int step = 0; step < map_border; ++step) {
    all.col(cells.cols + step).copyTo(all.col(step));
    all.col(map_border + step).copyTo(all.col(map_border + cells.cols + step));
  }
  for (int step = 0; step < map_border; ++step) {
    all.row(map_border).copyTo(all.row(step));
    all.row(map_border + cells.rows - 1).copyTo(all.row(map_border + cells.rows + step));
  }
  return all;
}

/// Where places fall: the level, and the shares of the way across and down.
struct MapPlaces {
  std::array<int, batch_size> level;
  Batch across;
  Batch down;
};

STARLOOP_VECTOR_CLONES void locate_on_map(const VectorBatch& __restrict places, const Batch& __restrict footprints,
                                          Triple stretch, float cell_size, int last_level,
                                          MapPlaces& __restrict found) {
  const float scale = widest_cell_in_footprints / cell_size;
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const float x = stretch[0] * places[0][ray];
    const float y = stretch[1] * places[1][ray];
    const float z = stretch[2] * places[2][ray];
    // The clamps also keep a place that is not a number inside the map.
    found.across[ray] = clamped(0.5F + quick_atan2(y, x) * (0.5F / half_turn), 0, 1);
    found.down[ray] = clamped(0.5F - quick_atan2(z, std::sqrt(x * x + y * y)) * (1 / half_turn), 0, 1);
    const int octave = (std::bit_cast<std::int32_t>(at_least(scale * footprints[ray], 1)) >> 23) - 127;
    found.level[ray] = std::min(octave, last_level);
  }
}

/// The cell at or before a place, when cell i is taken to begin at i + `start`, and how far past it the place is.
struct MapCell {
  const float* value;
  std::ptrdiff_t row_step;
  float x;
  float y;
  float columns;
  float rows;
};

inline MapCell cell_at(const cv::Mat1f* levels, const MapPlaces& found, std::size_t ray, float start) {
  const cv::Mat1f& level = levels[found.level[ray]];
  const auto columns = static_cast<float>(level.cols - 2 * map_border);
  const auto rows = static_cast<float>(level.rows - 2 * map_border);
  const float x = found.across[ray] * columns + (map_border - start);
  const float y = found.down[ray] * rows + (map_border - start);
  const auto column = static_cast<int>(x);
  const auto row = static_cast<int>(y);
  return {&level(row, column), level.cols, x - static_cast<float>(column), y - static_cast<float>(row), columns, rows};
}

STARLOOP_VECTOR_CLONES void interpolate_values(const cv::Mat1f* levels, const MapPlaces& __restrict found,
                                               Batch& __restrict values) {
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const MapCell cell = cell_at(levels, found, ray, 0.5F);
    const float* below = cell.value + cell.row_step;
    const float upper = cell.value[0] + cell.x * (cell.value[1] - cell.value[0]);
    const float lower = below[0] + cell.x * (below[1] - below[0]);
    values[ray] = upper + cell.y * (lower - upper);
  }
}

/// Of the quadratic B-spline on the nine nearest cells, for each radian of longitude and of latitude.
STARLOOP_VECTOR_CLONES void interpolate_slopes(const cv::Mat1f* levels, const MapPlaces& __restrict found,
                                               Batch& __restrict east, Batch& __restrict north) {
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const MapCell cell = cell_at(levels, found, ray, 0);
    const Four::Type middle = *Four::at(cell.value - 1);
    const Four::Type rise_above = *Four::at(cell.value - cell.row_step - 1) - middle;
    const Four::Type rise_below = *Four::at(cell.value + cell.row_step - 1) - middle;
    const float left = 1 - cell.x;
    const float up = 1 - cell.y;
    const Four::Type value = middle + 0.5F * up * up * rise_above + 0.5F * cell.y * cell.y * rise_below;
    const Four::Type slope = up * rise_above - cell.y * rise_below;
    east[ray] = (left * (value[1] - value[0]) + cell.x * (value[2] - value[1])) * cell.columns * (0.5F / half_turn);
    north[ray] = (slope[1] + 0.5F * (left * left * (slope[0] - slope[1]) + cell.x * cell.x * (slope[2] - slope[1]))) *
                 cell.rows * (1 / half_turn);
  }
}

STARLOOP_VECTOR_CLONES void join_slopes(const VectorBatch& __restrict places, const Batch& __restrict east,
                                        const Batch& __restrict north, VectorBatch& __restrict gradients) {
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const float x = places[0][ray];
    const float y = places[1][ray];
    const float from_axis = std::sqrt(at_least(x * x + y * y, 1e-6F));
    const float unit = 1 / from_axis;
    const float eastward = east[ray] * unit * unit;
    const float inward = north[ray] * places[2][ray] * unit;
    gradients[0][ray] = -eastward * y - inward * x;
    gradients[1][ray] = eastward * x - inward * y;
    gradients[2][ray] = north[ray] * from_axis;
  }
}

}  // namespace

GlobeMap::GlobeMap(const cv::Mat1f& cells, const Vector3& stretch)
    : stretch_(triple_of(stretch)), cell_size_(half_turn / static_cast<float>(cells.rows)) {
  CV_Assert(cells.rows >= map_border && cells.cols >= map_border);
  double lowest = 0;
  double highest = 0;
  cv::minMaxIdx(cells, &lowest, &highest);
  lowest_ = static_cast<float>(lowest);
  highest_ = static_cast<float>(highest);
  for (cv::Mat1f level = cells;;) {
    levels_.push_back(bordered(level));
    if (std::min(level.rows, level.cols) < 2 * fewest_map_rows) break;
    cv::Mat1f half;
    cv::resize(level, half, level.size() / 2, 0, 0, cv::INTER_AREA);
    level = half;
  }
}

GlobeMap GlobeMap::coarsened(int factor) const {
  GlobeMap coarse = *this;
  for (; factor > 1 && coarse.levels_.size() > 1; factor /= 2) {
    coarse.levels_.erase(coarse.levels_.begin());
    coarse.cell_size_ *= 2;
  }
  return coarse;
}

void GlobeMap::values(const VectorBatch& places, const Batch& footprints, Batch& values) const {
  MapPlaces found;
  locate_on_map(places, footprints, stretch_, cell_size_, static_cast<int>(levels_.size()) - 1, found);
  interpolate_values(levels_.data(), found, values);
}

void GlobeMap::gradients(const VectorBatch& places, const Batch& footprints, VectorBatch& gradients) const {
  MapPlaces found;
  locate_on_map(places, footprints, stretch_, cell_size_, static_cast<int>(levels_.size()) - 1, found);
  Batch east;
  Batch north;
  interpolate_slopes(levels_.data(), found, east, north);
  join_slopes(places, east, north, gradients);
}

}  // namespace starloop

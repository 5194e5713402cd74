#include "camera/surface/globe_map.hpp"

#include <algorithm>
#include <cstring>

#include <opencv2/imgproc.hpp>

#include "ephem/core/units.hpp"

namespace starloop {
namespace {

constexpr int map_border = 3;
constexpr int fewest_map_rows = 8;
constexpr float half_turn = std::numbers::pi_v<float>;
/// Rays are closer together than the pixels that they make, so a cell may be a little wider than a footprint.
constexpr float widest_cell_in_footprints = 1.5F;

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

/// Where places fall. Cell i is taken to begin at i + `start`, and `x` and `y` are how far past its start a place is.
struct MapPlaces {
  std::array<int, batch_size> level;
  std::array<int, batch_size> row_step;
  std::array<int, batch_size> cell;
  Batch x;
  Batch y;
};

/// Of the finest level.
struct MapLayout {
  Triple stretch;
  float cell_size;
  int columns;
  int rows;
  int last_level;
};

MapLayout layout_of(const std::vector<cv::Mat1f>& levels, const Triple& stretch, float cell_size) {
  return {stretch, cell_size, levels.front().cols - 2 * map_border, levels.front().rows - 2 * map_border,
          static_cast<int>(levels.size()) - 1};
}

STARLOOP_VECTOR_CLONES void locate_on_map(const VectorBatch& __restrict places, const Batch& __restrict footprints,
                                          MapLayout map, float start, MapPlaces& __restrict found) {
  const float scale = widest_cell_in_footprints / map.cell_size;
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const float x = map.stretch[0] * places[0][ray];
    const float y = map.stretch[1] * places[1][ray];
    const float z = map.stretch[2] * places[2][ray];
    const int octave = (std::bit_cast<std::int32_t>(at_least(scale * footprints[ray], 1)) >> 23) - 127;
    const int level = std::min(octave, map.last_level);
    // The clamps also keep a place that is not a number inside the map.
    const float across = clamped(0.5F + quick_atan2(y, x) * (0.5F / half_turn), 0, 1);
    const float down = clamped(0.5F - quick_atan2(z, std::sqrt(x * x + y * y)) * (1 / half_turn), 0, 1);
    const float column = across * static_cast<float>(map.columns >> level) + (map_border - start);
    const float row = down * static_cast<float>(map.rows >> level) + (map_border - start);
    found.level[ray] = level;
    found.row_step[ray] = (map.columns >> level) + 2 * map_border;
    found.cell[ray] = static_cast<int>(row) * found.row_step[ray] + static_cast<int>(column);
    found.x[ray] = column - static_cast<float>(static_cast<int>(column));
    found.y[ray] = row - static_cast<float>(static_cast<int>(row));
  }
}

/// Fetching apart from the arithmetic lets the one overlap its waits for memory, and the other vectorise.
template <std::size_t Width, std::size_t Height>
using Neighbours = std::array<std::array<float, Width * batch_size>, Height>;

template <std::size_t Width, std::size_t Height>
void fetch(const cv::Mat1f* levels, const MapPlaces& found, std::ptrdiff_t back, Neighbours<Width, Height>& cells) {
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const std::ptrdiff_t row_step = found.row_step[ray];
    const float* first = levels[found.level[ray]][0] + found.cell[ray] - back * (row_step + 1);
    for (auto& row : cells) {
      std::memcpy(&row[Width * ray], first, Width * sizeof(float));
      first += row_step;
    }
  }
}

STARLOOP_VECTOR_CLONES void interpolate_values(const Neighbours<2, 2>& __restrict cells,
                                               const MapPlaces& __restrict found, Batch& __restrict values) {
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const float upper = cells[0][2 * ray] + found.x[ray] * (cells[0][2 * ray + 1] - cells[0][2 * ray]);
    const float lower = cells[1][2 * ray] + found.x[ray] * (cells[1][2 * ray + 1] - cells[1][2 * ray]);
    values[ray] = upper + found.y[ray] * (lower - upper);
  }
}

/// Of the quadratic B-spline on the nine nearest cells, for each radian of longitude and of latitude.
STARLOOP_VECTOR_CLONES void interpolate_slopes(const Neighbours<4, 3>& __restrict cells,
                                               const MapPlaces& __restrict found, MapLayout map, Batch& __restrict east,
                                               Batch& __restrict north) {
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const float right = found.x[ray];
    const float down = found.y[ray];
    const float left = 1 - right;
    const float up = 1 - down;
    Triple value;
    Triple slope;
    for (std::size_t column = 0; column < 3; ++column) {
      const float middle = cells[1][4 * ray + column];
      const float rise_above = cells[0][4 * ray + column] - middle;
      const float rise_below = cells[2][4 * ray + column] - middle;
      value[column] = middle + 0.5F * up * up * rise_above + 0.5F * down * down * rise_below;
      slope[column] = up * rise_above - down * rise_below;
    }
    east[ray] = (left * (value[1] - value[0]) + right * (value[2] - value[1])) *
                static_cast<float>(map.columns >> found.level[ray]) * (0.5F / half_turn);
    north[ray] = (slope[1] + 0.5F * (left * left * (slope[0] - slope[1]) + right * right * (slope[2] - slope[1]))) *
                 static_cast<float>(map.rows >> found.level[ray]) * (1 / half_turn);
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
  locate_on_map(places, footprints, layout_of(levels_, stretch_, cell_size_), 0.5F, found);
  Neighbours<2, 2> cells;
  fetch<2, 2>(levels_.data(), found, 0, cells);
  interpolate_values(cells, found, values);
}

void GlobeMap::gradients(const VectorBatch& places, const Batch& footprints, VectorBatch& gradients) const {
  MapPlaces found;
  const MapLayout layout = layout_of(levels_, stretch_, cell_size_);
  locate_on_map(places, footprints, layout, 0, found);
  Neighbours<4, 3> cells;
  fetch<4, 3>(levels_.data(), found, 1, cells);
  Batch east;
  Batch north;
  interpolate_slopes(cells, found, layout, east, north);
  join_slopes(places, east, north, gradients);
}

}  // namespace starloop

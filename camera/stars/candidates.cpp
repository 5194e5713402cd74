#include "camera/stars/candidates.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <span>
#include <utility>

#include "camera/simd/vector_clones.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

using Count = std::uint16_t;

constexpr int reach = 7;
// Sixteen of these fit in 16 bits. Brighter pixels are clipped, which does not hide a star.
constexpr int top_bits = 12;
constexpr Count top_count = (1 << top_bits) - 1;
constexpr float noise_gain = 7.746F;
// Rounding to whole counts leaves this much noise even in a sky that is clipped to black.
constexpr float least_pixel_noise = 0.4F;
constexpr int tile_px = 64;
constexpr int rows_sampled = 4;

constexpr int band_rows = 8;
constexpr int word_px = sizeof(std::uint64_t) / sizeof(Count);

/// The low bits to drop: those that are all noise, and as many more as leave room above the sky.
int shift_for(const Image& image) {
  constexpr int across = 8;
  constexpr unsigned headroom = 3;
  constexpr unsigned kept_noise = 2;
  const int most = static_cast<int>(std::bit_width(static_cast<unsigned>(image.white))) - top_bits;
  if (most <= 0) return 0;
  std::vector<unsigned> levels;
  std::vector<unsigned> steps;
  for (int row = 0; row < across; ++row) {
    for (int column = 0; column < across; ++column) {
      const Count* pixel =
          &image.pixels((2 * row + 1) * image.pixels.rows / (2 * across), column * image.pixels.cols / across);
      levels.push_back(pixel[0]);
      steps.push_back(std::abs(pixel[1] - pixel[0]));
    }
  }
  const auto bits_of = [](unsigned value) { return static_cast<int>(std::bit_width(value)); };
  return std::clamp(std::max(bits_of(headroom * median(levels)) - top_bits, bits_of(median(steps) / kept_noise) - 1), 0,
                    most);
}

inline Count less(Count a, Count b) { return std::max(a, b) - b; }

/// Rows that each begin on a cache line, with a line to spare on both sides.
cv::Mat1w aligned_rows(int rows, int width) {
  constexpr int line = 32;
  return cv::Mat1w(cv::Mat1w::zeros(rows, (width + 3 * line - 1) / line * line)).colRange(line, line + width);
}

template <int Shift>
inline void slide_down_by(const Count* __restrict next, Count* __restrict last, Count* __restrict pair,
                          Count* __restrict sums, int count) {
  for (int x = 0; x < count; ++x) {
    const Count pixel = std::min(static_cast<Count>(next[x] >> Shift), top_count);
    const Count new_pair = pixel + last[x];
    sums[x] = new_pair + pair[x];
    pair[x] = new_pair;
    last[x] = pixel;
  }
}

/// 1, 2, 1 is the sum of two pairs. Only a constant shift stays in 16-bit lanes.
STARLOOP_VECTOR_CLONES void slide_down(const Count* next, int shift, Count* last, Count* pair, Count* sums, int count) {
  if (shift == 0) slide_down_by<0>(next, last, pair, sums, count);
  if (shift == 1) slide_down_by<1>(next, last, pair, sums, count);
  if (shift == 2) slide_down_by<2>(next, last, pair, sums, count);
  if (shift == 3) slide_down_by<3>(next, last, pair, sums, count);
  if (shift == 4) slide_down_by<4>(next, last, pair, sums, count);
}

inline Count star_at(const Count* sums) { return sums[-1] + 2 * sums[0] + sums[1]; }
inline Count sky_at(const Count* sums) { return sums[-reach] + sums[2 - reach] + sums[reach - 2] + sums[reach]; }

STARLOOP_VECTOR_CLONES void find_sizes(const Count* sums, Count* __restrict sizes, int count) {
  for (int x = 0; x < count; ++x)
    sizes[x] = std::max(star_at(sums + x), sky_at(sums + x)) - std::min(star_at(sums + x), sky_at(sums + x));
}

STARLOOP_VECTOR_CLONES void find_excess(const Count* sums, const Count* thresholds, Count* __restrict excess,
                                        Count* __restrict any, int count) {
  for (int x = 0; x < count; ++x) {
    excess[x] = less(less(star_at(sums + x), sky_at(sums + x)), thresholds[x]);
    any[x] |= excess[x];
  }
}

/// The filter's vertical half.
class ColumnSums {
 public:
  ColumnSums(const cv::Mat1w& pixels, int shift)
      : pixels_(pixels), shift_(shift), rows_(aligned_rows(3, pixels.cols)) {}

  /// Mirrored past both ends. Going down one row at a time is cheapest.
  const Count* at(int row) {
    Count* sums = rows_[2];
    for (int next = row == row_ + 1 ? row + 1 : row - 1; next <= row + 1; ++next)
      slide_down(pixels_[std::clamp(next, 0, pixels_.rows - 1)], shift_, rows_[0], rows_[1], sums, pixels_.cols);
    row_ = row;
    for (int out = 1; out <= reach; ++out) {
      sums[-out] = sums[out];
      sums[pixels_.cols - 1 + out] = sums[pixels_.cols - 1 - out];
    }
    return sums;
  }

 private:
  const cv::Mat1w& pixels_;
  int shift_;
  int row_ = -2;
  cv::Mat1w rows_;
};

/// The sigma of a normal variable from the mean of its sizes, with those past a cut, which stars are, counted at the
/// cut.
STARLOOP_VECTOR_CLONES float sigma_of(const cv::Mat1w& sizes, int first, int count, float guess) {
  constexpr int most_passes = 16;
  constexpr float cut_sigmas = 1.5F;
  constexpr float mean_when_cut = 0.739F;
  constexpr float settled = 0.05F;
  float sigma = guess;
  for (int pass = 0; pass < most_passes; ++pass) {
    const auto cut = static_cast<Count>(std::min(cut_sigmas * sigma + 1, 65535.0F));
    std::uint32_t sum = 0;
    const Count* rows = sizes[0] + first;
    for (int x = 0; x < count; ++x) {
      for (int row = 0; row < rows_sampled; ++row) sum += std::min(rows[row * sizes.cols + x], cut);
    }
    const float before =
        std::exchange(sigma, static_cast<float>(sum) / static_cast<float>(rows_sampled * count) / mean_when_cut);
    if (std::abs(sigma - before) <= settled * before) break;
  }
  return sigma;
}

/// Of the filter's output.
class Tiles {
 public:
  Tiles(ColumnSums& sums, const cv::Size& size)
      : size_(size), sigmas_(std::max(1, size.height / tile_px), std::max(1, size.width / tile_px)) {
    cv::Mat1f own(sigmas_.size());
    cv::Mat1w sizes(rows_sampled, size.width);
    for (int row = 0; row < own.rows; ++row) {
      for (int sample = 0; sample < rows_sampled; ++sample) {
        const int y = (2 * (row * rows_sampled + sample) + 1) * size.height / (2 * rows_sampled * own.rows);
        find_sizes(sums.at(y), sizes[sample], size.width);
      }
      for (int column = 0; column < own.cols; ++column)
        own(row, column) = sigma_of(sizes, first_x(column), first_x(column + 1) - first_x(column),
                                    row > 0 ? own(row - 1, column) : top_count);
    }
    // A tile that came out low by chance would let noise through.
    const auto at = [&own](int row, int column) {
      return own(std::clamp(row, 0, own.rows - 1), std::clamp(column, 0, own.cols - 1));
    };
    const auto middle = [](float a, float b, float c) { return std::max(std::min(a, b), std::min(std::max(a, b), c)); };
    for (int row = 0; row < own.rows; ++row) {
      for (int column = 0; column < own.cols; ++column) {
        const auto across = [&](int y) { return middle(at(y, column - 1), at(y, column), at(y, column + 1)); };
        sigmas_(row, column) = std::max(
            {own(row, column), middle(across(row - 1), across(row), across(row + 1)), least_pixel_noise * noise_gain});
      }
    }
  }

  int row_of(int y) const { return y * sigmas_.rows / size_.height; }
  float sigma_at(const cv::Point& pixel) const {
    return sigmas_(row_of(pixel.y), pixel.x * sigmas_.cols / size_.width);
  }

  void fill_thresholds(int row, double sigmas, Count* thresholds) const {
    for (int column = 0; column < sigmas_.cols; ++column)
      std::fill(&thresholds[first_x(column)], &thresholds[first_x(column + 1)],
                cv::saturate_cast<Count>(sigmas * sigmas_(row, column)));
  }

 private:
  int first_x(int column) const { return column * size_.width / sigmas_.cols; }

  cv::Size size_;
  cv::Mat1f sigmas_;
};

/// Joins runs of lit pixels that touch, given row by row and from the left.
class Patches {
 public:
  void add_pixel(int x, int y, int strength) {
    if (runs_.empty() || runs_.back().y != y || runs_.back().end != x)
      runs_.push_back({y, x, x, runs_.size(), {x, y}, 0});
    Run& run = runs_.back();
    run.end = x + 1;
    if (strength > run.strength) std::tie(run.peak.x, run.strength) = std::pair(x, strength);
  }

  std::vector<Candidate> joined() {
    std::size_t above = 0;
    for (std::size_t index = 0; index < runs_.size(); ++index) {
      const Run& run = runs_[index];
      while (std::pair(runs_[above].y, runs_[above].end) < std::pair(run.y - 1, run.first)) ++above;
      for (std::size_t other = above; runs_[other].y < run.y && runs_[other].first <= run.end; ++other) {
        const std::size_t mine = root_of(index);
        const std::size_t theirs = root_of(other);
        runs_[std::max(mine, theirs)].parent = std::min(mine, theirs);
      }
    }
    // A root comes before the rest of its patch.
    std::vector<Candidate> patches;
    std::vector<std::size_t> places(runs_.size());
    for (std::size_t index = 0; index < runs_.size(); ++index) {
      const Run& run = runs_[index];
      const cv::Rect box(run.first, run.y, run.end - run.first, 1);
      places[index] = run.parent == index ? patches.size() : places[run.parent];
      if (run.parent == index) patches.push_back({box, run.peak, run.strength});
      Candidate& patch = patches[places[index]];
      patch.box |= box;
      if (run.strength > patch.strength) std::tie(patch.peak, patch.strength) = std::pair(run.peak, run.strength);
    }
    return patches;
  }

 private:
  struct Run {
    int y;
    int first;
    int end;
    std::size_t parent;
    cv::Point peak;
    int strength;
  };

  std::size_t root_of(std::size_t index) {
    while (runs_[index].parent != index) index = runs_[index].parent = runs_[runs_[index].parent].parent;
    return index;
  }

  std::vector<Run> runs_;
};

/// `any` is not zero in each column of the band that has an excess. Lit pixels are rare and scattered, so they are
/// gathered without branches, which would mostly be guessed wrongly.
void add_lit_pixels(const cv::Mat1w& band, int first_y, const Count* any, std::vector<int>& columns, Patches& patches) {
  constexpr int stride = 4 * word_px;
  std::size_t count = 0;
  for (int first = 0; first < band.cols; first += stride) {
    std::array<std::uint64_t, stride / word_px> words{};
    std::memcpy(words.data(), any + first, sizeof words);
    if ((words[0] | words[1] | words[2] | words[3]) == 0) continue;
    for (int x = first; x < first + stride; ++x) {
      columns[count] = x;
      count += any[x] != 0 ? 1 : 0;
    }
  }
  int* lit = &columns[count];
  for (int row = 0; row < band.rows; ++row) {
    const Count* excess = band[row];
    std::size_t lit_count = 0;
    for (const int x : std::span(columns).first(count)) {
      lit[lit_count] = x;
      lit_count += excess[x] != 0 ? 1 : 0;
    }
    for (const int x : std::span(lit, lit_count)) patches.add_pixel(x, first_y + row, excess[x]);
  }
}

}  // namespace

Candidates find_candidates(const Image& image, double threshold_sigma) {
  const cv::Size size = image.pixels.size();
  const int shift = shift_for(image);
  ColumnSums sums(image.pixels, shift);
  const Tiles tiles(sums, size);

  cv::Mat1w band = aligned_rows(band_rows + 2, size.width);
  Count* thresholds = band[band_rows];
  Count* any = band[band_rows + 1];
  std::vector<int> columns(2 * size.width + 1);
  Patches patches;
  for (int first = 0; first < size.height; first += band_rows) {
    if (first == 0 || tiles.row_of(first) != tiles.row_of(first - band_rows))
      tiles.fill_thresholds(tiles.row_of(first), threshold_sigma, thresholds);
    const int rows = std::min(band_rows, size.height - first);
    std::fill_n(any, size.width, 0);
    for (int row = 0; row < rows; ++row) find_excess(sums.at(first + row), thresholds, band[row], any, size.width);
    add_lit_pixels(band.rowRange(0, rows), first, any, columns, patches);
  }

  Candidates found{patches.joined()};
  std::erase_if(found.bright,
                [](const Candidate& one) { return std::max(one.box.width, one.box.height) > widest_spot_px; });
  // Many candidates are a sign of odd noise, and take longer than the probes anyway.
  const int probes_across = std::ssize(found.bright) > size.area() / 1000 ? 48 : 14;
  for (int row = 1; row <= probes_across; ++row) {
    for (int column = 1; column <= probes_across; ++column)
      found.probes.push_back(
          {{}, {column * size.width / (probes_across + 1), row * size.height / (probes_across + 1)}});
  }
  for (std::vector<Candidate>* list : {&found.bright, &found.probes}) {
    for (Candidate& one : *list) one.noise = tiles.sigma_at(one.peak) * static_cast<float>(1 << shift) / noise_gain;
  }
  return found;
}

}  // namespace starloop

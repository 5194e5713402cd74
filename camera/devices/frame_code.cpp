#include "camera/devices/frame_code.hpp"

#include <algorithm>

#include <fmt/core.h>
#include <opencv2/core.hpp>

#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr std::array<std::string_view, 5> sight_names{"clean", "stale", "torn", "blended", "unreadable"};
constexpr int cells_per_bit = 3;
constexpr int cells_per_strip = frame_code_cells / 2;
constexpr int bits_per_strip = cells_per_strip / cells_per_bit;
constexpr int inset_px = 2;
constexpr double least_contrast_fraction = 0.03;
constexpr double least_contrast_sigmas = 12;
constexpr double blend_sigmas = 5;

int strip_height(const cv::Rect& window) { return std::max(8, window.width / 100); }

int word_of(int code) { return code % frame_code_count + (code / 2 % 2 + code % 2 * 2) * frame_code_count; }

struct Level {
  double mean = 0;
  double sigma = 0;  // of the mean
};

/// Of the middle of a cell, which blur and a small bump leave alone.
Level level_in(const Image& image, const cv::Rect& cell) {
  const cv::Point margin(cell.width / 3, cell.height / 4);
  const cv::Mat1w middle = image.pixels(cv::Rect(cell.tl() + margin, cell.br() - margin));
  std::vector<double> counts(middle.begin(), middle.end());
  // A hot pixel must not look like a blend.
  std::ranges::sort(counts);
  counts.resize(counts.size() - 1 - counts.size() / 16);
  cv::Scalar mean;
  cv::Scalar spread;
  cv::meanStdDev(counts, mean, spread);
  return {mean[0], spread[0] / std::sqrt(counts.size())};
}

}  // namespace

std::span<const std::string_view> names_of(Sight) { return sight_names; }

cv::Rect code_cell(const cv::Rect& window, int cell) {
  const int height = strip_height(window);
  const auto edge = [&](int index) {
    return window.x + inset_px + index * (window.width - 2 * inset_px) / cells_per_strip;
  };
  const int place = cell % cells_per_strip;
  return {edge(place), cell < cells_per_strip ? window.y + inset_px : window.br().y - inset_px - height,
          edge(place + 1) - edge(place), height};
}

bool is_lit(int code, int cell) {
  const bool bit = (word_of(code) >> (cell % cells_per_strip / cells_per_bit)) % 2 == 1;
  return cell % cells_per_bit == (bit ? 0 : 2);
}

int dark_cell_beside(int cell) { return cell - cell % cells_per_bit + 1; }

cv::Rect scene_area(const cv::Rect& window) {
  const cv::Rect first = code_cell(window, 0);
  const cv::Point margin(inset_px + first.width, inset_px + first.height * 3 / 2);
  return {window.tl() + margin, window.br() - margin};
}

Sight read_frame_code(const Image& image, const SceneQuery& query) {
  std::array<Level, frame_code_cells> levels;
  std::vector<double> dark_sigmas;
  for (int cell = 0; cell < frame_code_cells; ++cell) {
    levels[cell] = level_in(image, code_cell(query.window, cell));
    if (cell % cells_per_bit == 1) dark_sigmas.push_back(levels[cell].sigma);
  }
  const double noise = std::sqrt(2.0) * median(dark_sigmas);
  std::array<int, 2> words{};
  bool is_blended = false;
  for (int bit = 0; bit < 2 * bits_per_strip; ++bit) {
    const double dark = levels[cells_per_bit * bit + 1].mean;
    const double one = levels[cells_per_bit * bit].mean - dark;
    const double zero = levels[cells_per_bit * bit + 2].mean - dark;
    const auto [fainter, brighter] = std::minmax(one, zero);
    if (brighter < std::max(least_contrast_fraction * image.white, least_contrast_sigmas * noise))
      return Sight::unreadable;
    is_blended = is_blended || fainter > query.blend_fraction * brighter + blend_sigmas * noise;
    words[bit / bits_per_strip] |= one > zero ? 1 << (bit % bits_per_strip) : 0;
  }
  if (is_blended) return Sight::blended;
  if (words[0] != words[1] || words[0] != word_of(words[0])) return Sight::torn;
  return words[0] == word_of(query.code) ? Sight::clean : Sight::stale;
}

Result<Capture> await_scene(CameraDevice& camera, const SceneQuery& query, double timeout_s, SightCounts& seen) {
  camera.start_over();
  for (;;) {
    Result<Capture> capture = camera.next(0);
    if (!capture) return capture;
    const Sight sight = read_frame_code(capture->image, query);
    ++seen[static_cast<std::size_t>(sight)];
    if (sight == Sight::clean) return capture;
    if (capture->arrival > timeout_s)
      return Failure{fmt::format("after {:g} s the frame code was still {}", timeout_s, name_of(sight))};
  }
}

}  // namespace starloop

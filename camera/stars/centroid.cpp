#include "camera/stars/centroid.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "camera/simd/vector_math.hpp"

namespace starloop {
namespace {

constexpr int ring_gap_px = 3;
constexpr float narrowest_window_px = 1;
constexpr int most_window_moves = 12;
constexpr float settled_px = 1e-3F;
// Or this many windows over the signal-to-noise ratio, which is a small part of the centroid's own error.
constexpr float settled_share = 0.15F;
// A centred Gaussian of 0.37 px gives each neighbour this share of its peak; a hot pixel gives none.
constexpr float least_neighbour_share = 0.1F;
constexpr double least_snr = 4;
constexpr double most_elongation = 3;

constexpr int lane_count = 16;
constexpr int longest_side = 64;
static_assert(widest_spot_px + 2 * ring_gap_px <= longest_side);
using Floats = Lanes<float, lane_count>;
using Line = std::array<float, longest_side>;

inline float sum_of(const Floats::Type& all) {
  const auto eight = __builtin_shufflevector(all, all, 0, 1, 2, 3, 4, 5, 6, 7) +
                     __builtin_shufflevector(all, all, 8, 9, 10, 11, 12, 13, 14, 15);
  const auto four =
      __builtin_shufflevector(eight, eight, 0, 1, 2, 3) + __builtin_shufflevector(eight, eight, 4, 5, 6, 7);
  return (four[0] + four[2]) + (four[1] + four[3]);
}

/// Past the image's edge it repeats the last pixel.
inline void load_lanes(const cv::Mat1w& pixels, int x, int y, Floats::Type& lanes) {
  using Counts = Lanes<std::uint16_t, lane_count>;
  const std::uint16_t* row = pixels[std::clamp(y, 0, pixels.rows - 1)];
  if (x >= 0 && x + lane_count <= pixels.cols) {
    lanes = __builtin_convertvector(
        __builtin_convertvector(*Counts::at(row + x), Lanes<std::int32_t, lane_count>::Type), Floats::Type);
  } else {
    for (int lane = 0; lane < lane_count; ++lane) lanes[lane] = row[std::clamp(x + lane, 0, pixels.cols - 1)];
  }
}

/// Part of an image, in whole sets of lanes.
struct Stamp {
  Stamp(const cv::Mat1w& pixels, const cv::Rect& area) : width(area.width), height(area.height) {
    for (int first = 0; first < width; first += lane_count) {
      for (int row = 0; row < height; ++row)
        load_lanes(pixels, area.x + first, area.y + row, *Floats::at(&rows[row][first]));
    }
  }

  int width;
  int height;
  alignas(sizeof(Floats::Type)) std::array<Line, longest_side> rows;
};

/// A plane, from the stamp's first pixel.
struct Background {
  float level = 0;
  float slope_x = 0;
  float slope_y = 0;

  float at(int x, int y) const { return level + slope_x * static_cast<float>(x) + slope_y * static_cast<float>(y); }
};

/// Through the means of the four sides. Each pixel is held near its side's median of three, which tames a neighbouring
/// star.
inline Background fit_background(const Stamp& stamp, float noise) {
  const auto mean_of = [limit = 2.5F * noise](const float* first, int count, int step) {
    const float a = first[0];
    const float b = first[count / 2 * step];
    const float middle = std::max(std::min(a, b), std::min(std::max(a, b), first[(count - 1) * step]));
    float sum = 0;
    for (int index = 0; index < count; ++index) sum += std::min(std::max(first[index * step] - middle, -limit), limit);
    return middle + sum / static_cast<float>(count);
  };
  const float* corner = stamp.rows[0].data();
  const float left = mean_of(corner, stamp.height, longest_side);
  const float right = mean_of(corner + stamp.width - 1, stamp.height, longest_side);
  const float top = mean_of(corner, stamp.width, 1);
  const float bottom = mean_of(stamp.rows[stamp.height - 1].data(), stamp.width, 1);
  return {(3 * (left + top) - right - bottom) / 4, (right - left) / static_cast<float>(stamp.width - 1),
          (bottom - top) / static_cast<float>(stamp.height - 1)};
}

inline void subtract(Stamp& stamp, const Background& background) {
  for (int first = 0; first < stamp.width; first += lane_count) {
    for (int row = 0; row < stamp.height; ++row) {
      for (int x = first; x < first + lane_count; ++x) stamp.rows[row][x] -= background.at(x, row);
    }
  }
}

/// Of the stamp's border, where that is plainly more than the sky's: among leaves, say, or beside a limb.
inline float local_noise(const Stamp& stamp, float sky_noise) {
  constexpr float plainly = 1.25F;
  constexpr float one_sigma_share = 0.683F;
  std::array<float, 4 * longest_side> misses;
  int count = 0;
  int beyond = 0;
  const auto add = [&](float miss) { beyond += (misses[count++] = std::abs(miss)) > plainly * sky_noise ? 1 : 0; };
  for (int x = 0; x < stamp.width; ++x) {
    for (const int y : {0, stamp.height - 1}) add(stamp.rows[y][x]);
  }
  for (int y = 1; y < stamp.height - 1; ++y) {
    for (const int x : {0, stamp.width - 1}) add(stamp.rows[y][x]);
  }
  const int rank = static_cast<int>(one_sigma_share * static_cast<float>(count));
  if (beyond < count - rank) return sky_noise;
  std::nth_element(misses.begin(), misses.begin() + rank, misses.begin() + count);
  return misses[rank];
}

struct WindowSums {
  float light = 0;
  // Means under the window, of the offsets from its centre.
  float x = 0;
  float y = 0;
  float xx = 0;
  float xy = 0;
  float yy = 0;
};

inline void fill_window(int count, float centre, float window, Line& offsets, Line& weights) {
  const float steepness = -0.5F / (window * window);
  for (int first = 0; first < count; first += lane_count) {
    for (int index = first; index < first + lane_count; ++index) {
      offsets[index] = static_cast<float>(index) - centre;
      weights[index] = pick(index < count, quick_exp(steepness * offsets[index] * offsets[index]), 0);
    }
  }
}

inline WindowSums window_sums(const Stamp& stamp, const cv::Point2f& centre, float window) {
  Line across;
  Line down;
  Line across_weights;
  Line down_weights;
  fill_window(stamp.width, centre.x, window, across, across_weights);
  fill_window(stamp.height, centre.y, window, down, down_weights);
  WindowSums sums;
  for (int first = 0; first < stamp.width; first += lane_count) {
    Floats::Type plain{};
    Floats::Type by_y{};
    Floats::Type by_yy{};
    for (int row = 0; row < stamp.height; ++row) {
      const Floats::Type light = *Floats::at(&stamp.rows[row][first]) * down_weights[row];
      plain += light;
      by_y += light * down[row];
      by_yy += light * (down[row] * down[row]);
    }
    const Floats::Type weight = *Floats::at(&across_weights[first]);
    const Floats::Type x = *Floats::at(&across[first]);
    sums.light += sum_of(plain * weight);
    sums.x += sum_of(plain * weight * x);
    sums.xx += sum_of(plain * weight * x * x);
    sums.y += sum_of(by_y * weight);
    sums.xy += sum_of(by_y * weight * x);
    sums.yy += sum_of(by_yy * weight);
  }
  const float scale = 1 / sums.light;
  return {sums.light, scale * sums.x, scale * sums.y, scale * sums.xx, scale * sums.xy, scale * sums.yy};
}

/// The variance of a Gaussian, from what is left of it under a Gaussian window.
inline float unwindowed(float variance, float window) {
  const float share = std::clamp(variance / (window * window), 0.05F, 0.9F);
  return window * window * share / (1 - share);
}

inline bool is_hot_pixel(const Stamp& stamp, const cv::Point& top) {
  const Line& row = stamp.rows[top.y];
  const float neighbours =
      stamp.rows[top.y - 1][top.x] + stamp.rows[top.y + 1][top.x] + row[top.x - 1] + row[top.x + 1];
  return neighbours / 4 < least_neighbour_share * row[top.x];
}

inline bool is_elongated(const WindowSums& sums, float window) {
  const float mean = (sums.xx + sums.yy) / 2;
  const float half_gap = std::sqrt((sums.xx - mean) * (sums.xx - mean) + sums.xy * sums.xy);
  return unwindowed(mean + half_gap, window) >
         square(most_elongation) * std::max(unwindowed(mean - half_gap, window), 0.5F);
}

/// The brightest pixel, and the part above half of it, which gives the first centre and the window's size.
struct Core {
  cv::Point top;
  cv::Point2f centre{};
  float area = 0;
};

inline Core core_of(const Stamp& stamp, const cv::Rect& box) {
  Core core{box.tl()};
  float peak = stamp.rows[box.y][box.x];
  for (int y = box.y; y < box.y + box.height; ++y) {
    for (int x = box.x; x < box.x + box.width; ++x) {
      core.top = stamp.rows[y][x] > peak ? cv::Point(x, y) : core.top;
      peak = std::max(peak, stamp.rows[y][x]);
    }
  }
  if (peak <= 0) return core;
  cv::Point sum;
  int area = 0;
  for (int y = box.y; y < box.y + box.height; ++y) {
    for (int x = box.x; x < box.x + box.width; ++x) {
      const int is_in = stamp.rows[y][x] >= peak / 2 ? 1 : 0;
      sum += cv::Point(is_in * x, is_in * y);
      area += is_in;
    }
  }
  core.area = static_cast<float>(area);
  core.centre = cv::Point2f(sum) / core.area;
  return core;
}

STARLOOP_VECTOR_CLONES float band_pass(const cv::Mat1w& pixels, const cv::Point& centre) {
  constexpr int half = 7;
  constexpr int side = 2 * half + 1;
  constexpr std::array<float, lane_count> binomial{0, 0, 0, 0, 0, 1, 4, 6, 4, 1};
  constexpr std::array<float, lane_count> box{1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};

  Floats::Type star{};
  Floats::Type sky{};
  for (int row = 0; row < side; ++row) {
    Floats::Type lanes{};
    load_lanes(pixels, centre.x - half, centre.y - half + row, lanes);
    star += lanes * binomial[row];
    sky += lanes;
  }
  return sum_of(star * *Floats::at(binomial.data()) * (1.0F / 256) -
                sky * *Floats::at(box.data()) * (1.0F / (side * side)));
}

STARLOOP_VECTOR_CLONES std::optional<Spot> measure(const Image& image, const Candidate& candidate,
                                                   double electrons_per_count) {
  const cv::Rect& box = candidate.box;
  const cv::Rect ring = (box - cv::Point(ring_gap_px, ring_gap_px) + cv::Size(2 * ring_gap_px, 2 * ring_gap_px)) &
                        cv::Rect({}, image.pixels.size());
  Stamp stamp(image.pixels, ring);
  subtract(stamp, fit_background(stamp, candidate.noise));
  const float noise = local_noise(stamp, candidate.noise);
  if (noise > 2 * candidate.noise) subtract(stamp, fit_background(stamp, noise));
  auto [top, centre, area] = core_of(stamp, box - ring.tl());
  if (area == 0) return std::nullopt;

  const float window = std::max(narrowest_window_px, std::sqrt(area / static_cast<float>(2 * pi * std::numbers::ln2)));
  const float light_noise = noise * window * std::sqrt(std::numbers::pi_v<float>);
  WindowSums sums;
  float variance = 0;
  for (int move = 0; move < most_window_moves; ++move) {
    sums = window_sums(stamp, centre, window);
    if (!(sums.light > 0)) return std::nullopt;
    variance = unwindowed((sums.xx + sums.yy) / 2, window);
    // The window pulls the mean toward itself by a known factor; undoing that speeds the search.
    centre += std::min(2.0F, 1 + variance / (window * window)) * cv::Point2f(sums.x, sums.y);
    if (square(sums.x) + square(sums.y) <
        square(std::max(settled_px, settled_share * window * light_noise / sums.light)))
      break;
  }

  const double gain = 1 + variance / square(window);
  const double counts = sums.light * gain;
  const double sky_variance = pi / 2 * square(noise * square(window * gain) / counts);
  const double shot_variance =
      electrons_per_count > 0 ? variance * square(square(gain) / (2 * gain - 1)) / (counts * electrons_per_count) : 0;
  Spot spot{.pixel = Vector2(ring.x, ring.y) + Vector2(centre.x, centre.y),
            .sigma_px = std::sqrt(sky_variance + shot_variance),
            .counts = counts,
            .width_px = std::sqrt(variance),
            .saturated = image.pixels(ring.tl() + top) >= image.white,
            .is_elongated = is_elongated(sums, window)};
  const bool wandered =
      !cv::Rect2d(box.x - 1, box.y - 1, box.width + 1, box.height + 1).contains({spot.pixel.x(), spot.pixel.y()});
  if (is_hot_pixel(stamp, top)) {
    spot.kind = SpotKind::hot_pixel;
  } else if (sums.light < least_snr * light_noise || wandered || spot.is_elongated) {
    spot.kind = SpotKind::clutter;
  }
  return spot;
}

}  // namespace

double significance_of(const Image& image, const Candidate& candidate) {
  constexpr double noise_gain = 0.265;
  return band_pass(image.pixels, candidate.peak) / (noise_gain * candidate.noise);
}

std::optional<Spot> measure_spot(const Image& image, const Candidate& candidate, double electrons_per_count) {
  const cv::Rect inside(1, 1, image.pixels.cols - 2, image.pixels.rows - 2);
  return (candidate.box & inside) == candidate.box ? measure(image, candidate, electrons_per_count) : std::nullopt;
}

}  // namespace starloop

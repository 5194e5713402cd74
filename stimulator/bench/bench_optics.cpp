#include "stimulator/bench/bench_optics.hpp"

#include <algorithm>
#include <cstring>

#include <opencv2/imgproc.hpp>

#include "camera/optics/imaging.hpp"
#include "camera/simd/vector_math.hpp"
#include "ephem/core/random.hpp"

namespace starloop {
namespace {

constexpr int level_count = 256;
constexpr int kernel_positions = 512;
constexpr int lanes = 8;
constexpr double kernel_width_sigmas = 8.5;
constexpr int glare_blocks_across = 16;
// Of white light, from 400 to 700 nm.
constexpr double photons_per_lumen_second = 1e16;

/// What the seed has made of the collimator and the backlight.
struct Collimator {
  Lens lens;  // with the display for its sensor
  Matrix3 camera_from_collimator;
  Vector2 keystone;
  double mirror;
  Vector3 ripple;  // two spatial frequencies and a phase

  Vector3 direction_of(const Vector2& display_pixel) const {
    const Vector2 offset = display_pixel - lens.principal_point;
    const Vector3 ray = unproject(lens, lens.principal_point + offset / (1 + keystone.dot(offset) / lens.focal_px));
    return camera_from_collimator * Vector3(mirror * ray.x(), ray.y(), ray.z());
  }

  /// From 0 to 1: dimmer toward the edges, and in bands.
  double dimness_at(const Vector2& display_pixel) const {
    const Vector2 place = (display_pixel - image_centre(lens)).cwiseQuotient(image_centre(lens));
    return place.squaredNorm() / 4 + (1 + std::sin(ripple.head<2>().dot(place) + ripple.z())) / 4;
  }
};

double off_by(double spread, Random& random) {
  const double share = random.uniform(-0.5, 0.5);
  return spread * (share + std::copysign(0.5, share));
}

Collimator draw_collimator(const EmulatedBenchSettings& bench, double display_focal_px, Random random) {
  const auto within = [&random](double spread) { return off_by(spread, random); };
  Lens lens{bench.width_px,
            bench.height_px,
            display_focal_px * (1 + within(bench.magnification_spread_percent / 100)),
            Vector2::Zero(),
            {within(bench.k1_spread), within(bench.k2_spread), within(bench.decentring_spread),
             within(bench.decentring_spread)}};
  lens.principal_point = image_centre(lens);
  return {lens,
          rotation_about(degree * Vector3{within(bench.tilt_spread_deg), within(bench.tilt_spread_deg),
                                          within(bench.roll_spread_deg)}),
          degree * Vector2{within(bench.keystone_spread_deg), within(bench.keystone_spread_deg)},
          random.uniform() < bench.mirror_chance ? -1.0 : 1.0, Vector3{within(4 * pi), within(2 * pi), within(pi)}};
}

/// A power law with a straight foot, as sRGB has, so that no single exponent describes it.
std::vector<float> draw_levels(const EmulatedBenchSettings& bench, Random random) {
  const double gamma = bench.gamma + off_by(bench.gamma_spread, random);
  const double foot = random.uniform(0, 0.05);
  std::vector<float> levels(level_count);
  for (int code = 0; code < level_count; ++code) {
    const double share = code / (level_count - 1.0);
    levels[code] = static_cast<float>((1 - 1 / bench.contrast) * (foot * share + (1 - foot) * std::pow(share, gamma)));
  }
  return levels;
}

cv::Mat1f make_kernels(double sigma) {
  cv::Mat1f kernels(kernel_positions, lanes * cvCeil(kernel_width_sigmas * sigma / lanes));
  for (int position = 0; position < kernel_positions; ++position) {
    const cv::Mat1f shares(pixel_shares((position + 0.5) / kernel_positions, sigma, 1 - kernels.cols / 2, kernels.cols),
                           true);
    kernels.row(position) = shares.t() / cv::sum(shares)[0];
  }
  return kernels;
}

struct Splat {
  float* corner;
  const float* across;
  const float* down;
  float flux;
};

STARLOOP_VECTOR_CLONES void add_splats(std::span<const Splat> splats, int width, std::size_t stride) {
  using Floats = Lanes<float, lanes>;
  // Taken out of order for speed: neighbours add to the same memory, and each would wait for the one before.
  constexpr std::size_t interleave = 16;
  for (std::size_t first = 0; first < interleave; ++first) {
    for (std::size_t index = first; index < splats.size(); index += interleave) {
      const auto [corner, across, down, flux] = splats[index];
      for (int column = 0; column < width; column += lanes) {
        const Floats::Type profile = flux * *Floats::at(across + column);
        for (int row = 0; row < width; ++row) *Floats::at(corner + row * stride + column) += down[row] * profile;
      }
    }
  }
}

/// The display's pixels that can reach `area` of the camera's.
cv::Rect pixels_in_view(const Collimator& collimator, const Lens& lens, const cv::Rect2d& area) {
  constexpr int step = 16;
  cv::Rect box;
  for (int row = 0; row < collimator.lens.height + step; row += step) {
    for (int column = 0; column < collimator.lens.width + step; column += step) {
      const auto pixel = project(lens, collimator.direction_of(Vector2(column, row)));
      if (pixel && area.contains({pixel->x(), pixel->y()}))
        box |= cv::Rect(column - step, row - step, 2 * step, 2 * step);
    }
  }
  return box & cv::Rect(0, 0, collimator.lens.width, collimator.lens.height);
}

}  // namespace

BenchOptics::BenchOptics(const EmulatedBenchSettings& settings, double display_focal_px, const CameraSettings& camera,
                         const SensorSettings& sensor)
    : lens_(true_lens(camera, sensor)), glare_(sensor.glare), white_dimming_(settings.white_dimming_fraction) {
  const auto seed = static_cast<std::uint64_t>(settings.seed);
  const Collimator collimator = draw_collimator(settings, display_focal_px, {seed, "collimator"});
  levels_ = draw_levels(settings, {seed, "levels"});
  // A pixel's lit square is well inside the blur, so only its variance shows.
  const double lit_variance = settings.fill_fraction * square(lens_.focal_px / display_focal_px) / 12;
  kernels_ = make_kernels(std::sqrt(square(sensor.blur_px) + square(settings.blur_px) + lit_variance));
  const int width = kernels_.cols;
  const int half = width / 2;
  padded_.create(lens_.height + 2 * width, lens_.width + 2 * width);
  const cv::Rect2d area(-half, -half, lens_.width + width - 1, lens_.height + width - 1);
  seen_ = pixels_in_view(collimator, lens_, area);

  const double radiance = settings.white_cd_m2 * photons_per_lumen_second;
  emitters_.resize(seen_.area());
  std::vector<Vector3> upper(seen_.width + 1);
  std::vector<Vector3> lower = upper;
  const auto aim = [&](std::vector<Vector3>& directions, int row) {
    for (int column = 0; column <= seen_.width; ++column)
      directions[column] = collimator.direction_of(Vector2(seen_.x + column, seen_.y + row));
  };
  aim(lower, 0);
  for (int row = 0; row < seen_.height; ++row) {
    upper.swap(lower);
    aim(lower, row + 1);
    for (int column = 0; column < seen_.width; ++column) {
      const auto pixel = project(lens_, upper[column]);
      if (!pixel || !area.contains({pixel->x(), pixel->y()})) continue;
      const Eigen::Array2i whole = pixel->array().floor().cast<int>();
      const Eigen::Array2d part = kernel_positions * (pixel->array() - whole.cast<double>());
      const double solid_angle = cross(upper[column + 1] - upper[column], lower[column] - upper[column]).norm();
      const double backlight =
          1 - settings.backlight_fraction * collimator.dimness_at(Vector2(seen_.x + column, seen_.y + row));
      emitters_[row * seen_.width + column] = {
          (whole.y() + half + 1) * padded_.cols + whole.x() + half + 1, static_cast<std::uint16_t>(part.x()),
          static_cast<std::uint16_t>(part.y()), static_cast<float>(radiance * backlight * solid_angle)};
    }
  }

  const cv::Mat1b dark = cv::Mat1b::zeros(settings.height_px, settings.width_px);
  cv::Mat1b ramp = dark + 1;
  draw(ramp, std::array{0.0F, static_cast<float>(1 / settings.contrast)}, black_);
  for (int row = 0; row < ramp.rows; ++row) ramp.row(row) = 1 + row * (level_count - 1) / ramp.rows;
  std::vector<float> positions(level_count);
  for (int code = 0; code < level_count; ++code)
    positions[code] = static_cast<float>(code / settings.contrast / (level_count - 1));
  draw(ramp, positions, scan_positions_);
  scan_positions_ /= cv::max(black_, std::numeric_limits<float>::min());
}

/// Sets `flux` to the light of the pixels that are not 0.
void BenchOptics::draw(const cv::Mat1b& picture, std::span<const float> levels, cv::Mat1f& flux) {
  constexpr int word = sizeof(std::uint64_t);
  padded_.setTo(0);
  std::vector<Splat> splats;
  for (int row = 0; row < seen_.height; ++row) {
    const std::uint8_t* codes = &picture(seen_.y + row, seen_.x);
    splats.clear();
    for (int first = 0; first < seen_.width; first += word) {
      std::uint64_t any = 1;
      if (first + word <= seen_.width) std::memcpy(&any, codes + first, word);
      for (int column = first; any != 0 && column < std::min(first + word, seen_.width); ++column) {
        if (codes[column] == 0) continue;
        const Emitter& emitter = emitters_[row * seen_.width + column];
        if (emitter.white_flux == 0) continue;
        splats.push_back({padded_[0] + emitter.corner, kernels_[emitter.across], kernels_[emitter.down],
                          emitter.white_flux * levels[codes[column]]});
      }
    }
    add_splats(splats, kernels_.cols, padded_.step1());
  }
  padded_(cv::Rect(kernels_.cols, kernels_.cols, lens_.width, lens_.height)).copyTo(flux);
}

void BenchOptics::image(const cv::Mat1b& picture, cv::Mat1f& flux) {
  draw(picture, levels_, flux);
  if (white_dimming_ > 0) {
    double light = 0;
    for (const std::uint8_t code : picture) light += levels_[code];
    flux *= 1 - white_dimming_ * light / static_cast<double>(picture.total());
  }
  Light blocks;
  for (int row = 0; row < glare_blocks_across; ++row) {
    for (int column = 0; column < glare_blocks_across; ++column) {
      const auto corner = [&](int x, int y) {
        return cv::Point(x * flux.cols / glare_blocks_across, y * flux.rows / glare_blocks_across);
      };
      const cv::Rect block(corner(column, row), corner(column + 1, row + 1));
      const Vector2 middle(block.x + (block.width - 1) / 2.0, block.y + (block.height - 1) / 2.0);
      blocks.points.push_back({unproject(lens_, middle), cv::sum(flux(block))[0]});
    }
  }
  // A block stands for light that is spread over it, so its halo can be no sharper than the block.
  GlareSettings glare = glare_;
  glare.halo_core_deg = std::max(glare.halo_core_deg, horizontal_fov(lens_) / glare_blocks_across / 2 / degree);
  draw_glare(scattered_, blocks, lens_, glare);
  flux += scattered_;
  flux += black_;
}

}  // namespace starloop

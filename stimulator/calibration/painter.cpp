#include "stimulator/calibration/painter.hpp"

#include <algorithm>

#include <opencv2/imgproc.hpp>

#include "camera/simd/vector_clones.hpp"

namespace starloop {
namespace {

// In the display's pixels. A narrower spot's centre of light is drawn toward the middle of a pixel.
constexpr double narrowest_point_sigma = 0.55;
// In the camera's. A sharper spot would pass for a hot pixel, and a wider one would hide its neighbours.
constexpr double narrowest_seen_sigma = 0.8;
constexpr double widest_point_sigma = 1.2;
constexpr int root_steps = 8191;
constexpr int gain_step_px = 8;
constexpr int block_px = 64;

std::vector<cv::Point> outline_on_display(const DisplayMap& map, const cv::Rect& area, int points_per_side) {
  const Vector2 first(area.x - 0.5, area.y - 0.5);
  const std::array<Vector2, 4> corners{first, first + Vector2(area.width, 0), first + Vector2(area.width, area.height),
                                       first + Vector2(0, area.height)};
  std::vector<cv::Point> outline;
  for (std::size_t side = 0; side < corners.size(); ++side) {
    for (int step = 0; step < points_per_side; ++step) {
      const Vector2 pixel = to_display(
          map, corners[side] + (corners[(side + 1) % corners.size()] - corners[side]) * step / points_per_side);
      outline.emplace_back(cvRound(pixel.x()), cvRound(pixel.y()));
    }
  }
  return outline;
}

std::vector<std::uint8_t> codes_by_root(const std::vector<double>& response, std::size_t black_code) {
  std::size_t code = black_code;
  std::vector<std::uint8_t> codes(root_steps + 1, code);
  for (int step = 1; step <= root_steps; ++step) {
    const double level = square(static_cast<double>(step) / root_steps);
    while (code + 1 < response.size() && 2 * level > response[code] + response[code + 1]) ++code;
    codes[step] = static_cast<std::uint8_t>(code);
  }
  return codes;
}

/// The most of a spot's light that one pixel can get.
double peak_share(double sigma) { return square(std::erf(0.5 / (std::sqrt(2.0) * sigma))); }

STARLOOP_VECTOR_CLONES bool is_dark(const float* flux, int count) {
  int lit = 0;
  for (int index = 0; index < count; ++index) lit |= flux[index] != 0 ? 1 : 0;
  return lit == 0;
}

}  // namespace

Painter::Painter(const BenchCalibration& calibration, const CameraSettings& camera, const PrewarpSettings& prewarp,
                 Framing framing)
    : map_(calibration.map),
      scale_(scale_of(map_)),
      codes_(codes_by_root(calibration.response, calibration.black_code)),
      picture_(cv::Mat1b::zeros(calibration.display.size())) {
  constexpr int outline_points = 32;
  const std::vector<cv::Point> outline = outline_on_display(
      map_, framing == Framing::coded ? scene_area(calibration.window) : calibration.window, outline_points);
  canvas_area_ = cv::boundingRect(outline) & cv::Rect({}, picture_.size());
  if (canvas_area_.empty()) throw InputError("the calibration puts the camera's field off the display");
  canvas_ = cv::Mat1f::zeros(canvas_area_.size());
  for (int cell = 0; framing == Framing::coded && cell < frame_code_cells; ++cell) {
    // Narrower than the cell, to keep its blur out of the next.
    const cv::Rect whole = code_cell(calibration.window, cell);
    const cv::Point gap((whole.width + 2) / 6, 0);
    cells_[cell] = outline_on_display(map_, {whole.tl() + gap, whole.br() - gap}, 1);
  }

  const Lens lens = prewarp_lens(camera, prewarp);
  const Vector2 corner(canvas_area_.x, canvas_area_.y);
  projection_ = {
      canvas_area_.size(), lens.focal_px * scale_,
      [lens, corner, map = map_](const Vector3& direction) -> std::optional<Vector2> {
        const auto pixel = project(lens, direction);
        return pixel ? std::optional<Vector2>(to_display(map, *pixel) - corner) : std::nullopt;
      },
      [lens, corner, map = map_](const Vector2& pixel) { return unproject(lens, to_camera(map, pixel + corner)); }};
  disk_sigma_ = scale_ * std::sqrt(std::max(0.0, square(narrowest_seen_sigma) - square(calibration.blur_px)));
  point_sigma_ = std::max(narrowest_point_sigma, disk_sigma_);

  white_counts_ = [calibration](const Vector2& pixel) {
    const Vector2 here = to_display(calibration.map, pixel);
    Matrix2 slope;
    slope << to_display(calibration.map, pixel + Vector2::UnitX()) - here,
        to_display(calibration.map, pixel + Vector2::UnitY()) - here;
    return flat_at(calibration, pixel) / std::abs(determinant_of(slope));
  };
  cv::Mat1f coarse(canvas_.rows / gain_step_px + 1, canvas_.cols / gain_step_px + 1);
  for (int row = 0; row < coarse.rows; ++row) {
    for (int column = 0; column < coarse.cols; ++column) {
      const Vector2 pixel = to_camera(map_, corner + Vector2((column + 0.5) * canvas_.cols / coarse.cols - 0.5,
                                                             (row + 0.5) * canvas_.rows / coarse.rows - 0.5));
      coarse(row, column) =
          static_cast<float>(collecting_area(camera) / electrons_per_count(camera) *
                             throughput(lens, pixel, prewarp.vignetting_fraction) / white_counts_(pixel));
    }
  }
  cv::resize(coarse, gain_, canvas_.size(), 0, 0, cv::INTER_LINEAR);
  cv::Mat1b outside(canvas_.size(), 1);
  cv::fillPoly(outside, std::vector{outline}, 0, cv::LINE_8, 0, -canvas_area_.tl());
  gain_.setTo(0, outside);
}

double Painter::brightest_point(const Vector2& camera_pixel) const {
  return white_counts_(camera_pixel) / peak_share(point_sigma_);
}

/// Cutting off a spot's peak would move its centre, so one that is too bright is widened, and then dimmed as a whole.
void Painter::add_point(const PointLight& point, const Vector3& turn_rate, double exposure, Clipping& clipping) {
  const auto pixel = projection_.project(point.direction);
  if (!pixel || !cv::Rect2d(0, 0, canvas_.cols - 1, canvas_.rows - 1).contains({pixel->x(), pixel->y()})) return;
  const double level = point.flux * exposure * gain_(cvRound(pixel->y()), cvRound(pixel->x()));
  double sigma = point_sigma_;
  if (level * peak_share(sigma) > 1) {
    sigma = std::max(sigma, std::min(std::sqrt(level / (2 * pi)), widest_point_sigma * scale_));
    ++(level * peak_share(sigma) > 1 ? clipping.clipped_points : clipping.widened_points);
  }
  const double flux = point.flux / std::max(1.0, level * peak_share(sigma));
  add_image(canvas_, {{{point.direction, flux}}, {}, {}, turn_rate}, projection_, sigma, exposure);
}

/// Moves the canvas to the picture, and returns how many pixels were too bright.
int Painter::quantise(double exposure) {
  constexpr float unnoticed_excess = 1.01F;
  const auto seconds = static_cast<float>(exposure);
  int clipped = 0;
  for (int row = 0; row < canvas_.rows; ++row) {
    float* flux = canvas_[row];
    const float* gain = gain_[row];
    std::uint8_t* codes = &picture_(canvas_area_.y + row, canvas_area_.x);
    for (int first = 0; first < canvas_.cols; first += block_px) {
      const int end = std::min(first + block_px, canvas_.cols);
      if (is_dark(flux + first, end - first)) continue;
      for (int column = first; column < end; ++column) {
        const float level = std::exchange(flux[column], 0) * gain[column] * seconds;
        clipped += level > unnoticed_excess ? 1 : 0;
        codes[column] = codes_[cvRound(root_steps * std::sqrt(std::clamp(level, 0.0F, 1.0F)))];
      }
    }
  }
  return clipped;
}

Clipping Painter::paint(const Light& light, double exposure, Overflow overflow, int code) {
  Clipping clipping;
  add_image(canvas_, {{}, light.patches, {}, light.turn_rate}, projection_, disk_sigma_, exposure);
  if (overflow == Overflow::dim && !light.patches.empty()) {
    double brightest = 0;
    for (int row = 0; row < canvas_.rows; ++row) {
      using Row = Eigen::Map<const Eigen::ArrayXf>;
      brightest =
          std::max<double>(brightest, (Row(canvas_[row], canvas_.cols) * Row(gain_[row], gain_.cols)).maxCoeff());
    }
    clipping.exposure_share = 1 / std::max(1.0, brightest * exposure);
    exposure *= clipping.exposure_share;
  }
  for (const PointLight& point : light.points) add_point(point, light.turn_rate, exposure, clipping);
  picture_.setTo(codes_.front());
  clipping.clipped_pixels = quantise(exposure);
  for (int cell = 0; cell < frame_code_cells; ++cell) {
    if (is_lit(code, cell) && !cells_[cell].empty()) cv::fillConvexPoly(picture_, cells_[cell], codes_.back());
  }
  return clipping;
}

}  // namespace starloop

#include "stimulator/calibration/bench_calibration.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "camera/devices/frame_code.hpp"

namespace starloop {
namespace {

constexpr std::size_t code_count = 256;

constexpr double usual_blur_px = 1;

}  // namespace

BenchCalibration assumed_calibration(const DisplayFacts& display, const CameraFacts& camera, double scale,
                                     double gamma) {
  const cv::Size size(camera.format.width, camera.format.height);
  BenchCalibration assumed{display, camera};
  assumed.settling_time = longest_latency;
  assumed.response.resize(code_count);
  for (std::size_t code = 0; code < code_count; ++code)
    assumed.response[code] = std::pow(static_cast<double>(code) / (code_count - 1), gamma);
  const double white = white_share_of_range * (1 << camera.format.bit_depth);
  assumed.flat = {{white, white}, {white, white}};
  assumed.map = aligned_map(size, display.size(), scale, false);
  assumed.window = {{}, size};
  assumed.blur_px = usual_blur_px;
  return assumed;
}

double flat_at(const BenchCalibration& calibration, const Vector2& camera_pixel) {
  const auto& flat = calibration.flat;
  const cv::Rect& window = calibration.window;
  const auto locate = [](double share, std::ptrdiff_t count) {
    const double cell = std::clamp(share, 0.0, 1.0) * static_cast<double>(count) - 0.5;
    const auto first = std::clamp<std::ptrdiff_t>(cvFloor(cell), 0, count - 2);
    return std::pair(first, cell - static_cast<double>(first));
  };
  const auto [column, right] = locate((camera_pixel.x() + 0.5 - window.x) / window.width, std::ssize(flat.front()));
  const auto [row, down] = locate((camera_pixel.y() + 0.5 - window.y) / window.height, std::ssize(flat));
  return std::max(1.0, std::lerp(std::lerp(flat[row][column], flat[row][column + 1], right),
                                 std::lerp(flat[row + 1][column], flat[row + 1][column + 1], right), down));
}

std::optional<Failure> mismatch(const BenchCalibration& calibration, const DisplayFacts& display,
                                const CameraFacts& camera) {
  const auto screen = [](const DisplayFacts& facts) {
    return fmt::format("the display \"{}\" at {} x {}", facts.name, facts.width, facts.height);
  };
  const auto sensor = [](const CameraFacts& facts) {
    return fmt::format("the camera \"{}\" at {} x {} and {} bits", facts.name, facts.format.width, facts.format.height,
                       facts.format.bit_depth);
  };
  for (const auto& [then, now] : {std::pair(sensor(calibration.camera), sensor(camera)),
                                  std::pair(screen(calibration.display), screen(display))}) {
    if (then != now) return Failure{fmt::format("it was made for {}, and this is {}", then, now)};
  }
  return std::nullopt;
}

std::optional<Failure> flaw_in(const BenchCalibration& calibration) {
  constexpr double widest_blur_px = 50;
  constexpr double largest_scale = 50;
  constexpr double longest_wait = 100;
  const auto& response = calibration.response;
  const auto& flat = calibration.flat;
  const DisplayMap& map = calibration.map;
  const cv::Rect& window = calibration.window;
  const FrameFormat& format = calibration.camera.format;
  if (response.size() < 2 || response.size() > code_count || response.front() != 0 || response.back() != 1 ||
      !std::ranges::is_sorted(response))
    return Failure{"response must rise from 0 to 1 in at most 256 steps"};
  if (flat.size() < 2 || std::ranges::any_of(flat, [&](const auto& row) {
        return row.size() < 2 || row.size() != flat.front().size() || !(std::ranges::min(row) > 0);
      }))
    return Failure{"flat_counts must be at least 2 x 2 numbers above 0, in rows of one length"};
  if (map.degree < 1 || map.degree > highest_map_degree || std::ssize(map.coefficients) != term_count(map.degree) ||
      map.domain.empty() || !(scale_of(map) > 1 / largest_scale && scale_of(map) < largest_scale))
    return Failure{"map must have a degree from 1 to 9, a coefficient for each term, and a scale from 0.02 to 50"};
  if (std::min(window.width, window.height) < smallest_code_window_px || window.x < 0 || window.y < 0 ||
      window.x > format.width - window.width || window.y > format.height - window.height)
    return Failure{
        fmt::format("window must lie in the camera's picture, and be {} px or more each way", smallest_code_window_px)};
  if (!(calibration.blur_px >= 0 && calibration.blur_px < widest_blur_px && calibration.settling_time < longest_wait))
    return Failure{"blur_px must be from 0 to 50, and settling_s under 100"};
  const CameraCurve& curve = calibration.camera_curve;
  if (!(curve.gamma > 0.3 && curve.gamma < 4 && std::abs(curve.offset) < 0.5) ||
      calibration.black_code >= std::ssize(response))
    return Failure{
        "camera_curve must have a gamma from 0.3 to 4 and an offset within 0.5, and black_code lie in the response"};
  return std::nullopt;
}

}  // namespace starloop

#include "stimulator/calibration/survey.hpp"

#include <algorithm>

#include <fmt/core.h>
#include <opencv2/imgproc.hpp>

#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr int white_code = 255;
constexpr double longest_trial_exposure = 0.5;
constexpr double first_trial_exposure = 0.02;
// Sixteen bits that hold twelve stop a little short of the top.
constexpr double saturated_share = 0.995;
constexpr double least_contrast_share = 0.04;
constexpr double lit_share_of_brightest = 0.2;
constexpr int smoothing_px = 5;

cv::Mat1b filled(const BenchPorts& bench, int code) {
  return {bench.display.display_facts().size(), static_cast<std::uint8_t>(code)};
}

double range_of(const BenchPorts& bench) { return (1 << bench.camera.camera_facts().format.bit_depth) - 1; }

Capture next_frame(CameraDevice& camera, double not_before) {
  Result<Capture> capture = camera.next(not_before);
  if (!capture) throw DeviceError(capture.reason());
  return *capture;
}

/// Passing over hot pixels and noise.
double brightest_in(const cv::Mat1f& counts) {
  cv::Mat1f smooth;
  cv::medianBlur(counts, smooth, smoothing_px);
  return *std::ranges::max_element(smooth);
}

double wait_for(const Controls& controls) { return longest_latency + 2 * controls.exposure.value_or(0); }

Controls choose_exposure(const BenchPorts& bench, const Controls& wanted) {
  constexpr int most_tries = 10;
  constexpr double near_enough = 0.03;
  constexpr double worthwhile_share = 0.8;
  Controls held = bench.camera.adjust({wanted.exposure.value_or(first_trial_exposure), wanted.gain});
  if (wanted.exposure || !held.exposure) return held;
  for (int attempt = 0; attempt < most_tries; ++attempt) {
    const double share = brightest_in(photograph(bench, filled(bench, white_code), wait_for(held))) / range_of(bench);
    const double factor = share > saturated_share ? 0.25 : white_share_of_range / std::max(share, 0.05);
    const double before = *held.exposure;
    held = bench.camera.adjust({std::min(before * factor, longest_trial_exposure)});
    if (std::abs(held.exposure.value_or(before) / before - 1) < near_enough) break;
  }
  // A whole number of refreshes sees each row of the display for the same time.
  const double refreshes = held.exposure.value_or(0) * bench.display.display_facts().refresh_hz;
  const double whole = std::floor(refreshes * (1 + near_enough));
  if (whole == 0 || whole < worthwhile_share * refreshes) return held;
  return bench.camera.adjust({*held.exposure * whole / refreshes});
}

void find_display(const BenchPorts& bench, LightSurvey& survey) {
  survey.black = photograph(bench, filled(bench, 0), wait_for(survey.controls), 4);
  const cv::Mat1f white = photograph(bench, filled(bench, white_code), wait_for(survey.controls));
  survey.white_share = brightest_in(white) / range_of(bench);
  cv::Mat1f contrast;
  cv::medianBlur(white - survey.black, contrast, smoothing_px);
  const double most = *std::ranges::max_element(contrast);
  if (most < least_contrast_share * range_of(bench)) {
    throw BenchError(
        fmt::format(
            "the camera sees almost no difference between a black display and a white one ({:.1f} % of its range)",
            100 * std::max(0.0, most) / range_of(bench)),
        survey.white_share > saturated_share ? "It is saturated: shorten the exposure, or shut out the room's light."
                                             : "Check bench.monitor, the lens cap, the aim and the exposure. Frames "
                                               "that are over a second late look the same.");
  }
  survey.lit = contrast > lit_share_of_brightest * most;
  survey.white = white - survey.black;
}

/// From white to black, which flicker cannot disguise, until a frame has under a hundredth of the white left.
void time_changes(const BenchPorts& bench, LightSurvey& survey) {
  constexpr int changes = 9;
  constexpr double trace = 0.01;
  constexpr double safety = 1.3;
  const double black = cv::mean(survey.black, survey.lit)[0];
  const double contrast = cv::mean(survey.white, survey.lit)[0];
  const auto time_until = [&](int code, const auto& has_changed) {
    bench.display.show(filled(bench, code));
    bench.camera.start_over();
    for (;;) {
      const Capture capture = next_frame(bench.camera, 0);
      if (has_changed((cv::mean(capture.image.pixels, survey.lit)[0] - black) / contrast)) return capture.arrival;
      if (capture.arrival > 2 * wait_for(survey.controls))
        throw BenchError("the camera's picture does not follow the display",
                         "Turn off its automatic exposure and gain, and the display's dynamic contrast.");
    }
  };
  std::vector<double> latencies(changes);
  for (double& latency : latencies) {
    latency = time_until(0, [](double level) { return level < trace; });
    time_until(white_code, [](double level) { return level > 0.5; });
    next_frame(bench.camera, 0);
  }
  survey.latency = median(latencies);
  survey.slowest_latency = std::ranges::max(latencies);
  survey.settling_time = safety * survey.slowest_latency;
}

/// A rolling shutter turns flicker into bands, so each band of rows is followed by itself.
void watch_flicker(const BenchPorts& bench, LightSurvey& survey) {
  constexpr int frames = 12;
  constexpr int bands = 16;
  const int top_code = static_cast<int>(survey.response.size()) - 1;
  photograph(bench, filled(bench, top_code), survey.settling_time);
  cv::Mat1f sum = cv::Mat1f::zeros(survey.black.size());
  std::array<Moments, bands> levels;
  std::vector<double> arrivals(frames);
  for (double& arrival : arrivals) {
    const Capture capture = next_frame(bench.camera, 0);
    arrival = capture.arrival;
    const cv::Mat1f light = cv::Mat1f(capture.image.pixels) - survey.black;
    sum += light;
    for (int band = 0; band < bands; ++band) {
      const cv::Range rows(band * sum.rows / bands, (band + 1) * sum.rows / bands);
      levels[band].add(cv::sum(light.rowRange(rows))[0]);
    }
  }
  survey.white = sum / frames;
  const Moments& brightest = *std::ranges::max_element(levels, {}, &Moments::mean);
  survey.flicker = std::sqrt(std::max(0.0, square(brightest.rms() / brightest.mean()) - 1));
  survey.frame_period = (arrivals.back() - arrivals.front()) / (frames - 1);
}

/// Between the codes that were shown, the light's square root is taken as straight, which suits any usual gamma.
std::vector<double> interpolated_response(const std::vector<Vector2>& samples) {
  std::vector<double> response{0};
  for (std::size_t index = 1; index < samples.size(); ++index) {
    const Vector2& from = samples[index - 1];
    const Vector2& to = samples[index];
    while (static_cast<double>(response.size()) <= to.x()) {
      const double along = (static_cast<double>(response.size()) - from.x()) / (to.x() - from.x());
      response.push_back(square(std::lerp(std::sqrt(from.y()), std::sqrt(to.y()), along)));
    }
  }
  const double top = response.back();
  for (double& level : response) level /= top;
  return response;
}

void measure_response(const BenchPorts& bench, LightSurvey& survey) {
  constexpr std::array codes{1,  2,  3,  4,  6,   8,   11,  15,  20,  26,  33,  42,
                             52, 64, 80, 96, 116, 136, 156, 176, 196, 216, 236, white_code};
  constexpr double most_saturated_fraction = 1e-3;
  constexpr int fewest_codes = 96;
  // The faintest levels are smaller than the trace of white that one wait leaves.
  constexpr double settlings_after_white = 3;
  constexpr int frames = 3;
  const double black = cv::mean(
      photograph(bench, filled(bench, 0), settlings_after_white * survey.settling_time, frames), survey.lit)[0];
  std::vector<Vector2> samples{Vector2::Zero()};
  for (const int code : codes) {
    const cv::Mat1f counts = photograph(bench, filled(bench, code), survey.settling_time, frames);
    if (cv::countNonZero(counts > saturated_share * range_of(bench)) >
        most_saturated_fraction * cv::countNonZero(survey.lit))
      break;
    samples.emplace_back(code, std::max(samples.back().y(), cv::mean(counts, survey.lit)[0] - black));
  }
  if (samples.back().x() < fewest_codes || samples.back().y() <= 0) {
    throw BenchError(fmt::format("the camera saturates above level {} of the display's 255", samples.back().x()),
                     "Shorten the exposure, or dim the display with a filter.");
  }
  survey.response = interpolated_response(samples);
}

/// What a black display adds in the full exposure, beyond what it does in a far shorter one. Dark current counts too.
void measure_black(const BenchPorts& bench, LightSurvey& survey) {
  constexpr double shortening = 50;
  if (!survey.controls.exposure) return;
  const double exposure = *survey.controls.exposure;
  const double brief = bench.camera.adjust({exposure / shortening}).exposure.value_or(exposure);
  const double offset = cv::mean(photograph(bench, filled(bench, 0), wait_for(survey.controls), 2), survey.lit)[0];
  survey.controls = bench.camera.adjust({exposure});
  survey.black = photograph(bench, filled(bench, 0), wait_for(survey.controls), 8);
  if (brief > exposure / 2) return;
  survey.black_fraction = std::max(0.0, cv::mean(survey.black, survey.lit)[0] - offset) / (1 - brief / exposure) /
                          cv::mean(survey.white, survey.lit)[0];
}

}  // namespace

cv::Mat1f photograph(const BenchPorts& bench, const cv::Mat1b& picture, double wait, int frames) {
  bench.display.show(picture);
  bench.camera.start_over();
  cv::Mat1f sum(next_frame(bench.camera, wait).image.pixels);
  for (int frame = 1; frame < frames; ++frame) cv::accumulate(next_frame(bench.camera, wait).image.pixels, sum);
  return sum / frames;
}

LightSurvey survey_light(const BenchPorts& bench, const Controls& wanted) {
  LightSurvey survey{choose_exposure(bench, wanted)};
  find_display(bench, survey);
  time_changes(bench, survey);
  measure_response(bench, survey);
  watch_flicker(bench, survey);
  measure_black(bench, survey);
  return survey;
}

}  // namespace starloop

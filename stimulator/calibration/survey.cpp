#include "stimulator/calibration/survey.hpp"

#include <algorithm>

#include <fmt/core.h>
#include <opencv2/imgproc.hpp>

#include "ephem/core/statistics.hpp"
#include "stimulator/calibration/exposure.hpp"
#include "stimulator/calibration/response.hpp"

namespace starloop {
namespace {

constexpr double least_contrast_share = 0.04;
constexpr double lit_share_of_brightest = 0.2;
void find_display(const BenchPorts& bench, LightSurvey& survey) {
  survey.black = photograph(bench, bench.filled(0), longest_wait_for(survey.controls), 4);
  const cv::Mat1f white = photograph(bench, bench.filled(white_code), longest_wait_for(survey.controls));
  survey.white_share = brightest_in(white) / bench.range();
  const cv::Mat1f contrast = smoothed(white - survey.black);
  const double most = *std::ranges::max_element(contrast);
  if (most < least_contrast_share * bench.range()) {
    throw BenchError(
        fmt::format(
            "the camera sees almost no difference between a black display and a white one ({:.1f} % of its range)",
            100 * std::max(0.0, most) / bench.range()),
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
    bench.display.show(bench.filled(code));
    bench.camera.start_over();
    for (;;) {
      const Capture capture = next_frame(bench.camera, 0);
      if (has_changed((cv::mean(capture.image.pixels, survey.lit)[0] - black) / contrast)) return capture.arrival;
      if (capture.arrival > 2 * longest_wait_for(survey.controls))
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

/// JPEG smooths noise within each block of 8 pixels, and not across their borders.
bool has_blocks(const cv::Mat1w& counts, const cv::Mat1b& lit) {
  constexpr int block_px = 8;
  constexpr double telling_ratio = 1.15;
  std::array<double, block_px> steps{};
  for (int row = 0; row < counts.rows; ++row) {
    for (int column = 1; column < counts.cols / block_px * block_px; ++column)
      steps[column % block_px] += lit(row, column) != 0 ? std::abs(counts(row, column) - counts(row, column - 1)) : 0;
  }
  // A camera that is mirrored or cropped has its borders in another place.
  std::ranges::sort(steps);
  return steps.back() > telling_ratio * steps[block_px / 2] && steps.front() > 0;
}

/// The flat field's shape needs a whole display of one level. A rolling shutter turns flicker into bands, so each band
/// of rows is followed by itself.
void watch_even_field(const BenchPorts& bench, LightSurvey& survey) {
  constexpr int frames = 12;
  constexpr int bands = 16;
  constexpr int step_down = 20;
  for (int code = static_cast<int>(survey.response.size()) - 1; code > 2 * step_down; code -= step_down) {
    if (brightest_in(photograph(bench, bench.filled(code), survey.settling_time)) < saturated_share * bench.range())
      break;
  }
  cv::Mat1f sum = cv::Mat1f::zeros(survey.black.size());
  std::array<Moments, bands> levels;
  std::vector<double> arrivals(frames);
  for (double& arrival : arrivals) {
    const Capture capture = next_frame(bench.camera, 0);
    arrival = capture.arrival;
    const cv::Mat1f light = linear_counts(capture.image, bench.curve) - survey.black;
    sum += light;
    for (int band = 0; band < bands; ++band) {
      const cv::Range rows(band * sum.rows / bands, (band + 1) * sum.rows / bands);
      levels[band].add(cv::sum(light.rowRange(rows))[0]);
    }
  }
  survey.white = sum / frames;
  survey.is_compressed = has_blocks(next_frame(bench.camera, 0).image.pixels, survey.lit);
  const Moments& brightest = *std::ranges::max_element(levels, {}, &Moments::mean);
  survey.flicker = std::sqrt(std::max(0.0, square(brightest.rms() / brightest.mean()) - 1));
  survey.frame_period = (arrivals.back() - arrivals.front()) / (frames - 1);
}

/// A sky is mostly dark, so the flat field takes its height from the patches.
void scale_to_patches(const BenchPorts& bench, const PatchCores& cores, LightSurvey& survey) {
  constexpr int frames = 8;
  const int top_code = static_cast<int>(survey.response.size()) - 1;
  const auto light_of = [&](const cv::Mat1b& picture) {
    return cv::mean(photograph(bench, picture, survey.settling_time, frames) - survey.black, cores.both())[0];
  };
  const double in_patches = light_of(patches(bench.display.display_facts().size(), top_code, top_code));
  survey.white_dimming = 1 - light_of(bench.filled(top_code)) / in_patches;
  survey.white *= in_patches / cv::mean(survey.white, cores.both())[0];
}

void measure_noise(const BenchPorts& bench, LightSurvey& survey) {
  const cv::Mat1f first(next_frame(bench.camera, 0).image.pixels);
  const cv::Mat1f second(next_frame(bench.camera, 0).image.pixels);
  survey.noise = cv::norm(first, second, cv::NORM_L2, survey.lit) / std::sqrt(2.0 * cv::countNonZero(survey.lit));
}

/// What a black display adds in the full exposure, beyond what it does in a far shorter one. Dark current counts too.
void measure_black(const BenchPorts& bench, LightSurvey& survey) {
  constexpr double shortening = 50;
  if (!survey.controls.exposure || bench.black_code > 0) return;
  const double exposure = *survey.controls.exposure;
  const double brief = bench.camera.adjust({exposure / shortening}).exposure.value_or(exposure);
  const double offset =
      cv::mean(photograph(bench, bench.filled(0), longest_wait_for(survey.controls), 2), survey.lit)[0];
  survey.controls = bench.camera.adjust({exposure});
  survey.black = photograph(bench, bench.filled(0), longest_wait_for(survey.controls), 8);
  if (brief > exposure / 2) return;
  survey.black_fraction = std::max(0.0, cv::mean(survey.black, survey.lit)[0] - offset) / (1 - brief / exposure) /
                          cv::mean(survey.white, survey.lit)[0];
}

}  // namespace

LightSurvey survey_light(const BenchPorts& unknown, const Controls& wanted) {
  constexpr int black_frames = 8;
  BenchPorts bench{unknown.display, unknown.camera};
  const cv::Mat1b white_patches = patches(bench.display.display_facts().size(), white_code, white_code);
  bench.curve.ceiling = find_ceiling(bench, wanted);
  LightSurvey survey{choose_exposure(bench, white_patches, wanted)};
  find_display(bench, survey);
  time_changes(bench, survey);
  const double wait = survey.settling_time;
  survey.white_share =
      std::max(survey.white_share, brightest_in(photograph(bench, white_patches, wait)) / bench.range());
  const PatchCores cores = find_patches(bench, survey.black, survey.white, survey.lit, wait);
  survey.black_code = bench.black_code = find_black_code(bench, survey.lit, wait);
  survey.curve = bench.curve = measure_curve(bench, cores, wait);
  survey.response = measure_response(bench, cores, wait);
  survey.black = photograph(bench, bench.filled(0), longest_wait_for(survey.controls), black_frames);
  measure_noise(bench, survey);
  watch_even_field(bench, survey);
  scale_to_patches(bench, cores, survey);
  measure_black(bench, survey);
  return survey;
}

}  // namespace starloop

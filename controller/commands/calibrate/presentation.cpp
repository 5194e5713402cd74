#include "controller/commands/calibrate/presentation.hpp"

#include <fmt/core.h>

#include "controller/page/page.hpp"

namespace starloop {
namespace {

using Error = Vector2 TrialStar::*;

/// A stroke from each star, magnified so that the usual one is a third of the way to its neighbour. Up is up.
Chart error_map(const CalibrationResult& result, Error error, std::string_view when, std::size_t colour) {
  const cv::Rect& window = result.calibration.window;
  const double spacing = std::sqrt(window.area() / static_cast<double>(result.stars.size()));
  const double factor =
      std::stod(fmt::format("{:.0e}", 0.4 * spacing / std::max(1e-4, residual_rms(result.stars, error))));
  Series strokes{.name = "", .colour = colour};
  for (const TrialStar& star : result.stars) {
    for (const Vector2& end : {star.aim, Vector2(star.aim + factor * (star.*error)), Vector2(NAN, NAN)})
      strokes.points.emplace_back(end.x(), -end.y());
  }
  return {.title = fmt::format("{}: errors × {:g}", when, factor),
          .x = {"column, px"},
          .y = {"minus row, px"},
          .series = {strokes},
          .to_scale = true};
}

Chart error_scatter(const CalibrationResult& result, Error error, std::string_view when, std::size_t colour) {
  Series points{.name = "", .style = Series::Style::points, .colour = colour};
  for (const TrialStar& star : result.stars) points.points.push_back(star.*error);
  return {.title = fmt::format("{}: {} px RMS", when, figure_text(residual_rms(result.stars, error), 2)),
          .x = {"error along a row, px"},
          .y = {"error down a column, px"},
          .series = {points},
          .to_scale = true};
}

Chart response_chart(const BenchCalibration& calibration) {
  Series curve{""};
  for (std::size_t code = calibration.black_code + 1; code < calibration.response.size(); ++code)
    curve.points.emplace_back(code, calibration.response[code]);
  return {"Response", {"the display's code"}, {"light above black", true}, {curve}};
}

Chart flat_chart(const BenchCalibration& calibration) {
  const cv::Rect& window = calibration.window;
  Chart chart{"Flat field: backlight and vignetting together", {"column, px"}, {"counts at white"}};
  for (const int row :
       {window.y + window.height / 16, window.y + window.height / 2, window.br().y - window.height / 16}) {
    Series& cut = chart.series.emplace_back(Series{.name = fmt::format("row {}", row), .colour = chart.series.size()});
    for (int column = window.x; column < window.br().x; column += window.width / 64)
      cut.points.emplace_back(column, flat_at(calibration, Vector2(column, row)));
  }
  return chart;
}

/// For the likeliest cause that the calibration has seen.
const char* brightness_advice(const CalibrationResult& result) {
  constexpr double harmful_flicker = 0.03;
  const BenchCalibration& bench = result.calibration;
  if (result.flicker > harmful_flicker) return "The display flickers: run it at full brightness, behind a filter";
  if (bench.black_code > 0) return "The camera clips black: raise its black level";
  if (bench.camera_curve.gamma != 1)
    return "The camera's curve is not one that can be undone: turn its gamma and contrast off";
  if (result.is_compressed) return "The frames are compressed: choose an uncompressed format";
  return "Turn off the display's dynamic contrast, and the camera's sharpening and denoising";
}

std::string curve_text(const BenchCalibration& bench) {
  const CameraCurve& curve = bench.camera_curve;
  return fmt::format("{}, saturating at {}",
                     curve.gamma == 1 ? "linear" : fmt::format("a gamma of {:.2f}, undone", curve.gamma),
                     curve.ceiling_below((1 << bench.camera.format.bit_depth) - 1));
}

std::string black_text(const BenchCalibration& bench) {
  if (bench.black_code > 0)
    return fmt::format("clipped by the camera, so the display's is lifted to level {}", bench.black_code);
  return bench.black_fraction ? figure_text(100 * *bench.black_fraction, 2) + " % of white"
                              : "cannot be told from the sensor's offset";
}

std::string brightness_text(std::span<const BrightnessTrial> trials) {
  const BrightnessTrial& faintest = trials.back();
  if (faintest.rounding == 0)
    return fmt::format("within {:.1f} % over {:g} magnitudes", 100 * worst_brightness_error(trials),
                       faintest.magnitudes_fainter);
  return fmt::format(
      "{:+.1f} % for the brightest stars and {:+.0f} % for the faintest, of which {:.1f} % is beyond what the camera's "
      "rounding explains",
      100 * trials.front().error, 100 * faintest.error, 100 * worst_brightness_error(trials));
}

}  // namespace

std::optional<Failure> shortfall_of(const CalibrationResult& result, const BenchSettings& bench) {
  const double residual = residual_rms(result.stars, &TrialStar::error_after);
  const double brightness = 100 * worst_brightness_error(result.brightness);
  if (residual > bench.residual_limit_px)
    return Failure{
        fmt::format("the trial stars are {:.3f} px RMS from their places, and bench.residual_limit_px is {:g}. Keep "
                    "the bench still, and check its focus{}",
                    residual, bench.residual_limit_px,
                    result.is_compressed ? ". Compression moves stars too: choose an uncompressed format" : "")};
  if (brightness > bench.brightness_limit_percent)
    return Failure{
        fmt::format("the trial stars' brightness is {:.1f} % off, and bench.brightness_limit_percent is {:g}. {}",
                    brightness, bench.brightness_limit_percent, brightness_advice(result))};
  return std::nullopt;
}

Table calibration_table(const CalibrationResult& result) {
  const BenchCalibration& bench = result.calibration;
  const FrameFormat& format = bench.camera.format;
  const auto& [exposure, gain] = bench.controls;
  return {{"measured", "value"},
          {{"display", fmt::format("{}, {} x {}", bench.display.name, bench.display.width, bench.display.height)},
           {"camera",
            fmt::format("{}, {} x {}, {} bits", bench.camera.name, format.width, format.height, format.bit_depth)},
           {"exposure", (exposure ? figure_text(*exposure / millisecond) + " ms" : "cannot be set") +
                            (gain ? fmt::format(", gain {:g}", *gain) : "")},
           {"latency", figure_text(bench.latency / millisecond) + " ms, from a picture to a frame of it alone"},
           {"flicker", fmt::format("{:.2f} % RMS", 100 * result.flicker)},
           {"black level", black_text(bench)},
           {"counts", curve_text(bench)},
           {"motion",
            fmt::format("{:.3f} px from frame to frame, and {:.2f} px a minute{}", bench.motion.vibration_px,
                        bench.motion.drift_px_min,
                        bench.motion.is_steady() ? "" : "; taken out of the residual, and of each frame of a run")},
           {"blur", fmt::format("{:.2f} px", bench.blur_px)},
           {"field filled", fmt::format("{} x {} px", bench.window.width, bench.window.height)},
           {"map", fmt::format("{:.3f} display px to a camera px, {}; degree {}, from {} spots", scale_of(bench.map),
                               determinant_of(slope_of(bench.map)) < 0 ? "mirrored" : "not mirrored", bench.map.degree,
                               result.fitted_spots)},
           {"residual",
            fmt::format("{} px RMS before and {} after, on {} stars left out of the fit",
                        figure_text(residual_rms(result.stars, &TrialStar::error_before), 2),
                        figure_text(residual_rms(result.stars, &TrialStar::error_after), 2), result.stars.size())},
           {"brightness", brightness_text(result.brightness)}}};
}

std::string calibration_page(const std::string& title, const CalibrationResult& result, const Rig& rig) {
  Page page("Calibration of " + title);
  const auto shortfall = shortfall_of(result, rig.bench);
  const std::string kind = rig.bench.kind == BenchKind::emulated ? "This bench is emulated. " : "";
  page.banner(shortfall ? Banner{Banner::Mood::bad, "FAILED", kind + "It is not used, since " + shortfall->reason + "."}
                        : Banner{Banner::Mood::good, "PASSED",
                                 kind + "The residual and the brightness are within the rig's limits."});
  page.table(calibration_table(result));
  page.paragraph(prewarp_notice(rig.prewarp));

  page.heading("Residuals");
  page.paragraph(
      "Stars that played no part in the fit, drawn between the display's pixels as a run draws them. Before is "
      "where the data sheets would have put them, with any mirror allowed for.");
  page.charts({error_map(result, &TrialStar::error_before, "Before", 0),
               error_scatter(result, &TrialStar::error_before, "Before", 0),
               error_map(result, &TrialStar::error_after, "After", 2),
               error_scatter(result, &TrialStar::error_after, "After", 2)});

  page.heading("Light");
  page.charts({response_chart(result.calibration), flat_chart(result.calibration)});
  Table brightness{{"magnitudes below the brightest", "mean error of brightness, %", "its sigma, %",
                    "what the camera's rounding could make, %"}};
  for (const BrightnessTrial& trial : result.brightness) {
    brightness.rows.push_back({fmt::format("{:g}", trial.magnitudes_fainter), fmt::format("{:.1f}", 100 * trial.error),
                               fmt::format("{:.1f}", 100 * trial.sigma), fmt::format("{:.1f}", 100 * trial.rounding)});
  }
  page.table(brightness);
  return page.html();
}

}  // namespace starloop

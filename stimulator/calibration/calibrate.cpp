#include "stimulator/calibration/calibrate.hpp"

#include <fmt/core.h>
#include <opencv2/imgproc.hpp>

#include "ephem/core/random.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr int flat_cells = 32;
constexpr int magnitudes = 4;
constexpr double least_found_share = 0.6;

std::vector<std::vector<double>> flat_of(const cv::Mat1f& white, const cv::Rect& window) {
  cv::Mat1f cells;
  cv::resize(white(window), cells, {flat_cells, flat_cells}, 0, 0, cv::INTER_AREA);
  cells = cv::max(cells, 1);
  std::vector<std::vector<double>> flat(flat_cells);
  for (int row = 0; row < flat_cells; ++row) flat[row].assign(cells[row], cells[row] + flat_cells);
  return flat;
}

/// Stars on a loose grid, drawn by the painter and found again in the camera's frames.
class Trial {
 public:
  struct Star {
    Vector2 aim;
    double counts;
  };

  Trial(const BenchPorts& bench, const BenchSheet& sheet, const BenchCalibration& calibration)
      : bench_(as_calibrated(bench, calibration)),
        sheet_(sheet),
        calibration_(calibration),
        painter_(calibration, sheet.camera, sheet.prewarp) {}

  double spacing(int across) const {
    const cv::Rect area = scene_area(calibration_.window);
    const double least = 16 * std::max(1.0, calibration_.blur_px);
    return std::max(least, static_cast<double>(std::max(area.width, area.height)) / across);
  }

  std::vector<Star> scatter(int across, Random random) const {
    const cv::Rect area = scene_area(calibration_.window);
    const double step = spacing(across);
    std::vector<Star> stars;
    for (int row = 0; (row + 1) * step <= area.height; ++row) {
      for (int column = 0; (column + 1) * step <= area.width; ++column) {
        const Vector2 aim{area.x + step * (column + random.uniform(0.35, 0.65)),
                          area.y + step * (row + random.uniform(0.35, 0.65))};
        stars.push_back({aim, painter_.brightest_point(aim)});
      }
    }
    return stars;
  }

  cv::Mat1f photograph_of(std::span<const Star> stars, int frames) {
    const Lens lens = prewarp_lens(sheet_.camera, sheet_.prewarp);
    const double counts_per_flux = collecting_area(sheet_.camera) / electrons_per_count(sheet_.camera);
    Light light;
    for (const Star& star : stars) {
      light.points.push_back(
          {unproject(lens, star.aim),
           star.counts / counts_per_flux / throughput(lens, star.aim, sheet_.prewarp.vignetting_fraction)});
    }
    painter_.paint(light, 1, Overflow::clip, ++code_);
    return photograph(bench_, painter_.picture(), calibration_.settling_time, frames);
  }

  /// The last picture must still be there to be read.
  void require_frame_code() const {
    SightCounts seen{};
    const auto capture = await_scene(bench_.camera, {code_, calibration_.window, sheet_.blend_fraction},
                                     calibration_.settling_time, seen);
    if (!capture)
      throw BenchError(capture.reason(), "Sharpen the focus, darken the room, or raise bench.blend_percent.");
  }

  int code() const { return code_; }

 private:
  BenchPorts bench_;
  const BenchSheet& sheet_;
  const BenchCalibration& calibration_;
  Painter painter_;
  // A run's codes count down from the top. These are far from them, but light many of the same cells.
  int code_ = frame_code_count / 2 - 10;
};

/// The light in a box, less the mean of a ring around it.
double counts_around(const cv::Mat1f& light, const Vector2& pixel, double blur_px) {
  const auto box = [&](int reach) {
    return cv::Rect(cvRound(pixel.x()) - reach, cvRound(pixel.y()) - reach, 2 * reach + 1, 2 * reach + 1) &
           cv::Rect({}, light.size());
  };
  const int reach = cvCeil(3.5 * std::hypot(blur_px, 0.8));
  const cv::Rect inner = box(reach);
  const cv::Rect outer = box(reach + 3);
  const double sum = cv::sum(light(inner))[0];
  return sum - (cv::sum(light(outer))[0] - sum) * inner.area() / (outer.area() - inner.area());
}

/// What is common to the stars' errors.
FrameShift common_shift(std::span<const TrialStar> stars, const Vector2& centre) {
  std::vector<MovedPoint> points(stars.size());
  std::ranges::transform(stars, points.begin(), [&](const TrialStar& star) {
    return MovedPoint{star.aim - centre, star.error_after};
  });
  return fit_shift(points).value_or(FrameShift{});
}

/// A run takes the bench's motion out of each frame. So on a bench that is known to move, that is no error.
void excuse_motion(std::span<TrialStar> stars, const Motion& motion, const Vector2& centre) {
  constexpr double furthest_followed_px = 1.5;
  const FrameShift shift = common_shift(stars, centre);
  if (motion.is_steady() || shift.px.norm() > furthest_followed_px) return;
  for (TrialStar& star : stars) star.error_after -= shift.move_at(star.aim - centre);
}

std::vector<TrialStar> try_places(Trial& trial, const BenchSheet& sheet, const BenchCalibration& calibration,
                                  const cv::Mat1f& black) {
  constexpr int across = 20;
  constexpr int frames = 4;
  const std::vector<Trial::Star> stars = trial.scatter(across, {0, "places"});
  const std::vector<Spot> spots =
      spots_in(trial.photograph_of(stars, frames) - black, calibration.camera.format.bit_depth);
  const DisplayMap assumed = aligned_map(black.size(), calibration.display.size(), scale_of(sheet),
                                         determinant_of(slope_of(calibration.map)) < 0);
  std::vector<TrialStar> found;
  for (const Trial::Star& star : stars) {
    const auto spot = nearest_spot(spots, star.aim, trial.spacing(across) / 4);
    if (!spot) continue;
    found.push_back(
        {star.aim, spot->pixel - to_camera(assumed, to_display(calibration.map, star.aim)), spot->pixel - star.aim});
  }
  if (static_cast<double>(found.size()) <= least_found_share * static_cast<double>(stars.size())) {
    throw BenchError(
        fmt::format("only {} of {} trial stars were found where they were drawn", found.size(), stars.size()),
        "Sharpen the focus, and keep the bench still.");
  }
  excuse_motion(found, calibration.motion, centre_of(black.size()));
  return found;
}

std::vector<BrightnessTrial> try_brightness(Trial& trial, const BenchCalibration& calibration,
                                            const LightSurvey& survey) {
  constexpr int across = 25;
  constexpr int frames = 12;
  // The brightest have to be widened, as bright stars in a run do.
  constexpr double brightest = 2;
  std::vector<Trial::Star> stars = trial.scatter(across, {0, "brightness"});
  const auto fainter_by = [](std::size_t index) { return index % (magnitudes + 1); };
  for (std::size_t index = 0; index < stars.size(); ++index)
    stars[index].counts *= brightest * std::pow(10, -0.4 * static_cast<double>(fainter_by(index)));
  const cv::Mat1f light = trial.photograph_of(stars, frames) - survey.black;
  std::array<Moments, magnitudes + 1> errors;
  for (std::size_t index = 0; index < stars.size(); ++index)
    errors[fainter_by(index)].add(counts_around(light, stars[index].aim, calibration.blur_px) / stars[index].counts -
                                  1);
  std::vector<BrightnessTrial> trials;
  trials.reserve(errors.size());
  // Each of the pixels that a star lights may be rounded by half a step, all the same way.
  const double rounded_counts = survey.rounding() / 2 * 4 * pi * (square(calibration.blur_px) + square(0.6));
  for (const Moments& error : errors) {
    const std::size_t level = trials.size();
    trials.push_back({static_cast<double>(level), error.mean(), error.sigma() / std::sqrt(error.count()),
                      rounded_counts / stars[std::min(level, stars.size() - 1)].counts});
  }
  return trials;
}

}  // namespace

double scale_of(const BenchSheet& sheet) { return sheet.display_focal_px / nominal_lens(sheet.camera).focal_px; }

double residual_rms(std::span<const TrialStar> stars, Vector2 TrialStar::*error) {
  Moments sizes;
  for (const TrialStar& star : stars) sizes.add((star.*error).norm());
  return sizes.rms();
}

double worst_brightness_error(std::span<const BrightnessTrial> trials) {
  double worst = 0;
  for (const BrightnessTrial& trial : trials) worst = std::max(worst, std::abs(trial.error) - trial.rounding);
  return worst;
}

CalibrationResult calibrate(const BenchPorts& bench, const BenchSheet& sheet,
                            const std::function<void(const std::string&)>& on_step) {
  const auto begin = [&on_step](const char* step) {
    if (on_step) on_step(step);
  };
  begin("Measuring exposure, latency, response, flat field and black level");
  const LightSurvey light = survey_light(bench, sheet.controls);
  begin("Mapping the display onto the camera");
  const GeometrySurvey geometry = survey_geometry(bench, light, scale_of(sheet));
  CalibrationResult result{
      {bench.display.display_facts(), bench.camera.camera_facts(), light.controls, light.latency, light.settling_time,
       light.response, flat_of(light.white, geometry.window), light.black_fraction, geometry.map, geometry.window,
       geometry.blur_px, light.curve, light.black_code, geometry.motion},
      geometry.spots,
      light.flicker,
      light.white_dimming,
      light.is_compressed};
  if (const auto flaw = flaw_in(result.calibration))
    throw BenchError("the result is not usable: " + flaw->reason, "`starloop doctor` may say why.");
  begin("Trying the result on fresh stars");
  Trial trial(bench, sheet, result.calibration);
  result.stars = try_places(trial, sheet, result.calibration, light.black);
  trial.require_frame_code();
  result.brightness = try_brightness(trial, result.calibration, light);
  return result;
}

Drift measure_drift(const BenchPorts& bench, const BenchSheet& sheet, const BenchCalibration& calibration) {
  constexpr int across = 8;
  constexpr int frames = 4;
  constexpr double faintest_share = 0.1;
  bench.camera.adjust(calibration.controls);
  Trial trial(bench, sheet, calibration);
  const std::vector<Trial::Star> stars = trial.scatter(across, {0, "drift"});
  // New controls take a few frames to show.
  trial.photograph_of(stars, frames);
  const cv::Mat1f light = trial.photograph_of(stars, frames);
  std::vector<Spot> spots = spots_in(light, calibration.camera.format.bit_depth);
  std::erase_if(spots, [&](const Spot& spot) { return spot.counts < faintest_share * stars.front().counts; });
  std::vector<TrialStar> found;
  Moments brightness;
  for (const Trial::Star& star : stars) {
    const auto spot = nearest_spot(spots, star.aim, trial.spacing(across) / 4);
    if (!spot) continue;
    found.push_back({star.aim, Vector2::Zero(), spot->pixel - star.aim});
    brightness.add(counts_around(light, spot->pixel, calibration.blur_px) / star.counts);
  }
  MarkFollower marks(calibration.window);
  marks.anchor(light, trial.code(), common_shift(found, centre_of(light.size())));
  excuse_motion(found, calibration.motion, centre_of(light.size()));
  return {stars.size(), found.size(), residual_rms(found, &TrialStar::error_after), brightness.mean(), marks};
}

std::optional<Failure> excess_of(const Drift& drift, double tolerance_px) {
  constexpr double brightness_tolerance = 0.2;
  if (static_cast<double>(drift.found) <= least_found_share * static_cast<double>(drift.shown))
    return Failure{fmt::format("only {} of {} test stars are anywhere near their places", drift.found, drift.shown)};
  if (drift.shift_px_rms > tolerance_px) {
    return Failure{fmt::format("test stars are {:.2f} px RMS from their places, and bench.bump_px allows {:g}",
                               drift.shift_px_rms, tolerance_px)};
  }
  if (std::abs(drift.brightness - 1) > brightness_tolerance)
    return Failure{fmt::format("test stars have {:.0f} % of their proper brightness", 100 * drift.brightness)};
  return std::nullopt;
}

}  // namespace starloop

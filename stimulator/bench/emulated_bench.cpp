#include "stimulator/bench/emulated_bench.hpp"

#include <algorithm>
#include <deque>

#include <fmt/core.h>
#include <opencv2/core.hpp>

#include "camera/simd/vector_clones.hpp"
#include "ephem/core/random.hpp"

namespace starloop {
namespace {

constexpr double shortest_frame_period = 1.0 / 120;
constexpr double time_between_exposures = 0.0004;
constexpr double longest_exposure = 10;
constexpr double first_exposure = 0.01;
// The program that draws takes up to this long, so that display and camera do not fall into step.
constexpr double longest_drawing_time = 0.008;
constexpr double settling_time_constants = 12;
constexpr int scan_steps = 256;

struct Showing {
  double start;  // when its first row begins to change
  cv::Mat1f flux;
};

STARLOOP_VECTOR_CLONES void blend(float* mix, const float* next, const std::uint8_t* scan, const float* shares,
                                  std::size_t count) {
  for (std::size_t index = 0; index < count; ++index) mix[index] += shares[scan[index]] * (next[index] - mix[index]);
}

/// A camera that works on its counts has more bits inside than it gives out.
CameraSettings inner_camera(CameraSettings camera, const Processing& processing) {
  if (processing != Processing{}) camera.bit_depth = 16;
  return camera;
}

struct Bench {
  Bench(const EmulatedBenchSettings& bench, double display_focal_px, const CameraSettings& camera_settings,
        const SensorSettings& sensor_settings, std::uint64_t sensor_seed)
      : settings(bench),
        camera(camera_settings),
        optics(bench, display_focal_px, camera, sensor_settings),
        sensor(inner_camera(camera, bench.processing), sensor_settings, sensor_seed),
        black(sensor_settings.black_level_e / camera.full_well_e),
        tremors(sensor_seed, "vibration"),
        random(sensor_seed, "drawing time") {
    optics.scan_positions().convertTo(scan, CV_8U, scan_steps - 1);
    showings.push_back({-longest_exposure, {}});
    optics.image(cv::Mat1b::zeros(settings.height_px, settings.width_px), showings.back().flux);
  }

  double frame_period() const { return std::max(exposure + time_between_exposures, shortest_frame_period); }
  double delay() const { return exposure + settings.camera_lag_ms * millisecond; }
  double time_to_change() const {
    return 1 / settings.refresh_hz + settling_time_constants * settings.response_ms * millisecond;
  }

  void show(const cv::Mat1b& picture) {
    now += random.uniform(0, longest_drawing_time);
    now = std::ceil(now * settings.refresh_hz) / settings.refresh_hz;
    forget_before(now - delay() - frame_period());
    showings.push_back({now + settings.lag_ms * millisecond, std::exchange(spare, {})});
    optics.image(picture, showings.back().flux);
  }

  void forget_before(double time) {
    for (; showings.size() > 1 && showings[1].start + time_to_change() < time; showings.pop_front())
      spare = showings.front().flux;
  }

  /// The share of an exposure for which a pixel that begins to change at `start` has changed.
  double share_after(double start, double opening) const {
    const double response = std::max(settings.response_ms * millisecond, microsecond);
    const auto total = [response](double time) {
      return time > 0 ? time + response * std::expm1(-time / response) : 0;
    };
    return (total(opening + exposure - start) - total(opening - start)) / exposure;
  }

  double mean_backlight(double opening) const {
    const double rate = 2 * pi * settings.flicker_hz;
    return 1 + settings.flicker_fraction * (std::sin(rate * (opening + exposure)) - std::sin(rate * opening)) /
                   (rate * exposure);
  }

  /// It also turns, by enough to move the corners half as far as it shifts.
  void tremble(double time) {
    constexpr double minute = 60;
    if (settings.vibration_px == 0 && settings.drift_px_min == 0) return;
    const double way = Random(settings.seed, "drift").uniform(0, 2 * pi);
    const Vector3 tremor = settings.vibration_px * tremors.normal_vector();
    const double drift = settings.drift_px_min * time / minute;
    shake(flux, {tremor.x() + drift * std::cos(way), tremor.y() + drift * std::sin(way)},
          tremor.z() / std::hypot(flux.cols, flux.rows));
  }

  Image expose(double opening) {
    forget_before(opening);
    showings.front().flux.copyTo(flux);
    for (std::size_t index = 1; index < showings.size() && showings[index].start < opening + exposure; ++index) {
      std::array<float, scan_steps> shares{};
      for (int step = 0; step < scan_steps; ++step) {
        const double start = showings[index].start + step / (scan_steps - 1.0) / settings.refresh_hz;
        shares[step] = static_cast<float>(share_after(start, opening));
      }
      blend(flux[0], showings[index].flux[0], scan[0], shares.data(), flux.total());
    }
    flux *= mean_backlight(opening);
    tremble(opening);
    const Image raw = sensor.read_out(flux, exposure, frames++);
    return settings.processing == Processing{} ? raw : processed(raw, settings.processing, black, camera.bit_depth);
  }

  Capture next(double not_before) {
    const double earliest = std::max(now, started_over + not_before);
    const double opening = (std::floor((earliest - delay()) / frame_period() + 1e-6) + 1) * frame_period();
    now = opening + delay();
    return {expose(opening), now - started_over};
  }

  EmulatedBenchSettings settings;
  CameraSettings camera;
  BenchOptics optics;
  EmulatedSensor sensor;
  double black;
  Random tremors;
  Random random;
  cv::Mat1b scan;
  std::deque<Showing> showings;
  cv::Mat1f flux;
  cv::Mat1f spare;
  double now = 0;
  double started_over = 0;
  double exposure = first_exposure;
  std::uint64_t frames = 0;
};

class EmulatedDisplay : public Display {
 public:
  explicit EmulatedDisplay(std::shared_ptr<Bench> bench) : bench_(std::move(bench)) {}

  DisplayFacts display_facts() const override {
    const EmulatedBenchSettings& settings = bench_->settings;
    return {fmt::format("emulated display {}", settings.seed), settings.width_px, settings.height_px,
            settings.refresh_hz, true};
  }

  void show(const cv::Mat1b& picture) override {
    if (picture.size() != display_facts().size()) throw DeviceError("a picture is not the display's size");
    bench_->show(picture);
  }

 private:
  std::shared_ptr<Bench> bench_;
};

class EmulatedCamera : public CameraDevice {
 public:
  explicit EmulatedCamera(std::shared_ptr<Bench> bench) : bench_(std::move(bench)) {}

  CameraFacts camera_facts() const override { return {"emulated camera", format_of(bench_->camera)}; }

  Controls adjust(const Controls& wanted) override {
    if (wanted.exposure) {
      bench_->exposure =
          std::min(std::max(*wanted.exposure, bench_->camera.min_exposure_ms * millisecond), longest_exposure);
    }
    return {bench_->exposure};
  }

  void start_over() override { bench_->started_over = bench_->now; }
  Result<Capture> next(double not_before) override { return bench_->next(not_before); }

 private:
  std::shared_ptr<Bench> bench_;
};

}  // namespace

Devices emulated_bench(const EmulatedBenchSettings& settings, double display_focal_px, const CameraSettings& camera,
                       const SensorSettings& sensor, std::uint64_t sensor_seed) {
  const auto bench = std::make_shared<Bench>(settings, display_focal_px, camera, sensor, sensor_seed);
  return {std::make_unique<EmulatedDisplay>(bench), std::make_unique<EmulatedCamera>(bench)};
}

}  // namespace starloop

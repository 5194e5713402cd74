#include "controller/unit/unit_bench.hpp"

#include <fmt/core.h>

#include "controller/nodes/bench/calibration_file.hpp"

namespace starloop {
namespace {

constexpr double listening_step = 0.004;

}  // namespace

UnitBench::UnitBench(const Rig& rig, const Ephemeris& ephemeris, const std::optional<UnitCalibration>& calibration,
                     std::function<void()> attend)
    : rig_(rig), attend_(std::move(attend)), screen_(rig, ephemeris) {
  const DisplayFacts display = screen_.facts();
  if (calibration && (calibration->display.name != display.name || calibration->display.size() != display.size())) {
    const DisplayFacts& then = calibration->display;
    throw WrongCalibration(
        fmt::format("{}: it was made for the display \"{}\" at {} x {}, and this is \"{}\" at {} x {}: calibrate again",
                    rig.unit.calibration.string(), then.name, then.width, then.height, display.name, display.width,
                    display.height));
  }
  recalibrate(
      calibration.value_or(UnitCalibration{.display = display, .latency = longest_latency, .delay = longest_latency}));
  if (rig.unit.source == UnitSource::none) return;
  feed_.emplace(rig.unit, rig.nodes.folder, rig.run.timeout_s, clock_);
  // A program that was started needs a moment. A unit that says nothing until it has a fix cannot be waited for.
  for (const Stopwatch waited; !rig.unit.command.empty() && answers_.empty() && waited.seconds() < rig.unit.patience_s;)
    wait(listening_step);
}

void UnitBench::recalibrate(const UnitCalibration& calibration) {
  if (calibration.scale != calibration_.scale || calibration.is_mirrored != calibration_.is_mirrored)
    screen_.resize(calibration.scale, calibration.is_mirrored);
  calibration_ = calibration;
}

void UnitBench::listen() {
  attend_();
  screen_.attend();
  for (const UnitAnswer& answer : feed_ ? feed_->take() : std::vector<UnitAnswer>()) {
    if (log_) log_->add_answer(answer, rig_.unit.convention);
    answers_.push_back(answer);
  }
}

void UnitBench::wait(double seconds) {
  for (const Stopwatch waited; waited.seconds() < seconds; listen())
    std::this_thread::sleep_for(std::chrono::duration<double>(std::min(listening_step, seconds - waited.seconds())));
}

double UnitBench::show(const SkyView& view) {
  screen_.show(view);
  const double at = clock_.now();
  if (log_) log_->add_scene(at, &view);
  listen();
  return at;
}

void UnitBench::stream(double seconds, const std::function<SkyView(double)>& view_after,
                       const std::function<void(const ShownScene&)>& on_shown) {
  // With vsync the display sets the pace, and this only keeps one without it from racing.
  const double shortest_period = screen_.refresh_period() * (screen_.facts().has_vsync ? 0.5 : 1);
  const Stopwatch streaming;
  for (double drawn_for = 0; drawn_for < seconds;) {
    on_shown({show(view_after(drawn_for)), drawn_for});
    wait(drawn_for + shortest_period - streaming.seconds());
    drawn_for = streaming.seconds();
  }
}

Played UnitBench::play(const SkyView& first, double seconds, double dark_s) {
  Played played{first, clock_.now()};
  if (dark_s > 0) {
    screen_.darken();
    if (log_) log_->add_scene(clock_.now(), nullptr);
    wait(dark_s);
  }
  if (first.turn_rate.isZero(0)) {
    played.scenes.push_back({show(first), 0});
    wait(seconds);
  } else {
    const auto view_after = [&played](double turned_for) {
      SkyView view = played.first;
      view.display_from_icrf = played.attitude_after(turned_for);
      return view;
    };
    stream(seconds, view_after, [&played](const ShownScene& scene) { played.scenes.push_back(scene); });
  }
  played.end = clock_.now();
  return played;
}

std::vector<SentQuaternion> UnitBench::hold(const SkyView& view, std::size_t count) {
  // An exposure that began before the change may hold some of the last sky.
  const double settled = show(view) + 1 / rig_.unit.rate_hz + 2 * screen_.refresh_period();
  const double latest =
      settled + calibration_.delay + rig_.unit.patience_s + static_cast<double>(count) / rig_.unit.rate_hz;
  std::vector<SentQuaternion> fixes;
  for (; fixes.size() < count && clock_.now() < latest; wait(listening_step)) {
    for (const UnitAnswer& answer : take_answers()) {
      if (answer.numbers && std::min(answer.stamp - calibration_.latency, answer.arrival) > settled)
        fixes.push_back(*answer.numbers);
    }
  }
  return fixes;
}

SkyView starry_view(const Rig& rig, const World& world) {
  return {.epoch = rig.trajectory.epoch, .state = first_state(rig.trajectory, world, rig.forces), .has_bodies = false};
}

Matrix3 random_attitude(Random& random) {
  return camera_from_icrf({ra_dec_of(random.direction()), random.uniform(0, 2 * pi)});
}

}  // namespace starloop

#pragma once

#include <functional>

#include "controller/unit/bench_log.hpp"
#include "controller/unit/played.hpp"
#include "controller/unit/unit_calibration.hpp"
#include "ephem/core/random.hpp"

namespace starloop {

/// A display that streams the sky, and the unit that watches it, if the rig has one. Any call may throw DeviceError.
class UnitBench {
 public:
  /// `rig` and `ephemeris` must outlive it. `attend` is called many times a second, and ends any wait by throwing.
  /// Throws WrongCalibration for one of another display.
  UnitBench(const Rig& rig, const Ephemeris& ephemeris, const std::optional<UnitCalibration>& calibration,
            std::function<void()> attend);

  const UnitCalibration& calibration() const { return calibration_; }
  void recalibrate(const UnitCalibration& calibration);
  void log_to(const std::filesystem::path& folder) { log_.emplace(folder, clock_); }

  /// Draws `view_after(seconds)` at the display's rate until `seconds` have passed. `on_shown` hears of each scene.
  void stream(double seconds, const std::function<SkyView(double)>& view_after,
              const std::function<void(const ShownScene&)>& on_shown);

  Played play(const SkyView& first, double seconds, double dark_s = 0);

  /// Holds a sky still until the unit has given `count` fixes of it, or the rig's patience ends, and returns those.
  std::vector<SentQuaternion> hold(const SkyView& view, std::size_t count);

  /// Leaves the display as it is.
  void wait(double seconds);

  /// Those that have come since this or hold() was last called.
  std::vector<UnitAnswer> take_answers() { return std::exchange(answers_, {}); }
  LineCounts line_counts() const { return feed_ ? feed_->counts() : LineCounts{}; }

 private:
  double show(const SkyView& view);
  void listen();

  const Rig& rig_;
  std::function<void()> attend_;
  BenchClock clock_;
  SkyScreen screen_;
  std::optional<UnitFeed> feed_;
  std::optional<BenchLog> log_;
  UnitCalibration calibration_;
  std::vector<UnitAnswer> answers_;
};

/// The rig's own time and place, at the start of its trajectory, with no bodies.
SkyView starry_view(const Rig& rig, const World& world);

/// Evenly over all attitudes.
Matrix3 random_attitude(Random& random);

}  // namespace starloop

#pragma once

#include <memory>

#include "controller/rig/rig.hpp"
#include "stimulator/calibration/painter.hpp"

namespace starloop {

/// One picture of the sky, on the display's axes.
struct SkyView {
  Matrix3 display_from_icrf = Matrix3::Identity();
  Epoch epoch;
  State state;
  /// In rad/s, about those axes.
  Vector3 turn_rate = Vector3::Zero();
  bool has_bodies = true;
  int false_stars = 0;
  /// If given, only the stars in the middle of the unit's field around this direction are drawn.
  std::optional<Vector3> patch{};
};

/// A display that shows the sky with no frame code, to whatever looks at it.
///
/// It goes by the data sheets, unless the rig's bench.calibration has been made with a camera in the unit's place. That
/// takes out the collimator's distortion, and the display's response and unevenness.
class SkyScreen {
 public:
  /// `rig` and `ephemeris` must outlive it. Throws DeviceError and InputError.
  SkyScreen(const Rig& rig, const Ephemeris& ephemeris);

  DisplayFacts facts() const { return display_->display_facts(); }
  double refresh_period() const;

  void resize(double scale, bool is_mirrored);
  /// A turning sky is smeared over one refresh, so that successive pictures join into a trail.
  void show(const SkyView& view);
  void darken();
  void attend() { display_->attend(); }

 private:
  const Rig& rig_;
  const Ephemeris& ephemeris_;
  StarCatalogue catalogue_;
  std::unique_ptr<Display> display_;
  CameraSettings camera_;
  PrewarpSettings prewarp_;
  BenchCalibration calibration_;
  std::optional<Painter> painter_;
  /// At which a star of the rig's white magnitude just reaches white.
  double exposure_ = 0;
};

}  // namespace starloop

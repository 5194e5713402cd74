#pragma once

#include <span>

#include "camera/attitude/attitude_filter.hpp"
#include "camera/measuring/tracker.hpp"

namespace starloop {

struct StarExposure {
  Mounted camera = Mounted::camera;
  Image image;
  Epoch middle;
  double length = 0;
  /// In place of the image. It must have its attitude.
  std::optional<TrackerAnswer> answer{};
};

/// What the sensors made of one look.
struct KnownAttitude {
  /// Of the navigation camera, when it exposed for the body.
  Result<Attitude> camera = Failure{"no stars have been seen yet"};
  Vector3 turn_rate = Vector3::Zero();
  std::optional<AttitudeEstimate> estimate{};
  /// From that camera's own frame of stars.
  std::optional<Attitude> own_stars{};
  int tracker_fixes = 0;
};

/// Measures the star tracker's frames and the navigation camera's, and joins them with the gyros.
class AttitudeSystem {
 public:
  /// `ephemeris` and `catalogue` must outlive it.
  AttitudeSystem(const AttitudeSensors& sensors, const MeasureSettings& settings, const Ephemeris& ephemeris,
                 const StarCatalogue& catalogue);

  /// The look's epoch is the middle of the body's exposure, and the stars' come before it. `marks` are the camera's.
  KnownAttitude measure(Tracker& camera, const Look& look, double body_exposure, std::vector<StarExposure> exposures,
                        GyroReadings gyros, Marks& marks);

  /// For the last look's sighting, if the camera saw no stars of its own: its alignment's error will not average away.
  void count_alignment_as_lasting(Sighting& sighting, const Attitude& attitude) const;

 private:
  Result<Attitude> take(Tracker& tracker, Look look, const StarExposure& exposure, Marks& marks);

  AttitudeSensors sensors_;
  AttitudeFilter filter_;
  Tracker star_tracker_;
  /// The navigation camera's last, which tell its blur.
  std::vector<StarMatch> camera_stars_;
};

}  // namespace starloop

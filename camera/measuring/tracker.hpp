#pragma once

#include <optional>

#include "camera/landmarks/map_settings.hpp"
#include "camera/measuring/body_beliefs.hpp"
#include "camera/measuring/marks.hpp"
#include "camera/sensor/camera_settings.hpp"
#include "camera/stars/identification.hpp"
#include "ephem/sky/sighting.hpp"

namespace starloop {

/// What the measuring code assumes.
struct MeasureSettings {
  double threshold_sigma = 5;
  /// How far the camera may point from where it was told to.
  double pointing_sigma_deg = 0.1;
  /// How far it may turn between the exposure for the stars and the one for the body.
  double jitter_arcsec = 1;
  double focal_sigma_percent = 1;
  BodyBeliefs bodies{};
  MapSettings map{};
  /// The widths of a border that is not sky, such as a bench's frame code.
  Vector2 mask_left_top_px = Vector2::Zero();
  Vector2 mask_right_bottom_px = Vector2::Zero();
};

/// The pixels that the mask leaves.
cv::Rect unmasked_area(const CameraSettings& camera, const MeasureSettings& settings);

/// What gyros say of an exposure.
struct KnownMotion {
  double exposure = 0;
  /// In rad/s, about the camera's axes.
  Vector3 turn_rate = Vector3::Zero();
  /// Of the look's pointing, beyond the settings' own.
  double pointing_sigma = 0;
};

/// A navigation camera's processing. A sighting takes two frames: a long exposure for the stars, and a short one for
/// the body. It learns its lens from the stars as it goes.
class Tracker {
 public:
  /// `ephemeris` and `catalogue` must outlive the tracker.
  Tracker(const CameraSettings& camera, const MeasureSettings& settings, const Ephemeris& ephemeris,
          const StarCatalogue& catalogue);

  /// Tracks from the commanded pointing, and falls back on lost-in-space identification. A pointing that comes with its
  /// sigmas is taken as it is. Both of these add what they find to `marks`.
  Result<Attitude> measure_attitude(const Image& star_frame, const Look& look, Marks& marks,
                                    const std::optional<KnownMotion>& motion = {});

  /// With the lens as it has been learnt, given the attitude of the image's centre.
  Attitude attitude_at(const Matrix3& centre_from_icrf, const Matrix3& covariance) const;

  /// For ground that hides every star: the look's own pointing, with the doubt that the settings give it.
  Attitude commanded_attitude(const Look& look) const;

  /// A look for landmarks that finds none gives the limb, if that is in view.
  Result<Sighting> measure_body(const Image& body_frame, double exposure, const Look& look, Attitude attitude,
                                Marks& marks, const Vector3& turn_rate = Vector3::Zero()) const;

 private:
  std::vector<Spot> stars_in(const Image& frame, const std::optional<KnownMotion>& motion) const;
  Result<Attitude> find_attitude(std::span<const Spot> stars, const StarSky& sky, const Matrix3& expected,
                                 double sigma);
  DetectionOptions detection_options(const Image& frame) const;
  Attitude as_seen_moving(Attitude attitude, const Vector3& direction, const Vector3& rate) const;
  Result<Sighting> measure_outline(const Image& body_frame, double exposure, const Look& look, const Observer& observer,
                                   const ApparentBody& body, const Attitude& attitude, Marks& marks) const;
  Result<Sighting> measure_satellite(const Image& frame, const Look& look, const Attitude& attitude,
                                     Marks& marks) const;

  CameraSettings camera_;
  MeasureSettings settings_;
  const Ephemeris& ephemeris_;
  const StarCatalogue& catalogue_;
  cv::Rect area_;
  // These lenses are those of the unmasked area, as if it were the whole image.
  Calibration first_calibration_;
  Calibration calibration_;
  bool has_seen_stars_ = false;
  std::optional<PatternIndex> index_;  // built when first lost
};

/// The exposure that brings a body's brightest part to a little under saturation.
double exposure_for(const CameraSettings& camera, const ApparentBody& body);

}  // namespace starloop

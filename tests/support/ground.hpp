#pragma once

#include "camera/measuring/landmark_sighting.hpp"
#include "camera/sensor/camera_settings.hpp"

// Frames of the ground, whose truth is known.

namespace starloop::test {

struct GroundTrials {
  BodyId body = Body::moon;
  /// Heights are drawn evenly in their logarithm.
  double lowest_km = 80;
  double highest_km = 8000;
  int size_px = 384;
  /// With the usual one, a high Sun saturates some wide fields.
  double aperture_mm = CameraSettings().aperture_mm;
};

struct GroundFrame {
  Image image;
  Observer observer;
  /// As a star tracker and a calibrated lens give it, with their errors.
  Attitude attitude;
  double height = 0;
  double sun_height = 0;
};

/// A random date, place, height, field (40 to 90 degrees, or less if that would be mostly sky) and slant (to 25
/// degrees), with the Sun 3 to 90 degrees up.
GroundFrame ground_frame(const Ephemeris& ephemeris, const GroundTrials& trials, std::uint64_t trial);

struct GroundResult {
  Result<Sighting> sighting;
  double height = 0;
  /// Of the position, in km, with the Sun along x and the body along z.
  Vector3 error = Vector3::Zero();
  double nees = 0;

  /// More than 6 sigma from the truth.
  bool is_wrong() const { return nees > 36; }
};

/// Measures it from an estimate that is `miss` km wrong, and claims `sigma`.
GroundResult measure_ground(const Ephemeris& ephemeris, const BodyId& body, const GroundFrame& frame, double miss,
                            double sigma, MapSettings map, std::uint64_t trial);

}  // namespace starloop::test

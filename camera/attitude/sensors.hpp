#pragma once

#include <cmath>
#include <vector>

#include "camera/sensor/camera_settings.hpp"
#include "ephem/time/epoch.hpp"

namespace starloop {

/// A data sheet. The gyros' axes are the body's.
struct GyroSettings {
  double walk_deg_root_h = 0.01;
  double bias_deg_h = 1;
  double drift_deg_h = 0.05;
  double drift_time_h = 1;
  double scale_ppm = 200;
  double rate_hz = 50;

  double walk() const { return walk_deg_root_h * degree / std::sqrt(hour); }
};

/// Where the drawings have the centre of a camera's image, on the body's axes, and how far off it may be.
struct MountSettings {
  Vector3 boresight = Vector3::UnitZ();
  Vector3 up = -Vector3::UnitY();
  double sigma_arcsec = 60;
  double drift_arcsec = 3;
  double drift_time_h = 6;

  Matrix3 camera_from_body() const {
    const Vector3 right = cross(boresight, up).normalized();
    Matrix3 axes;
    axes << right, cross(boresight.normalized(), right), boresight.normalized();
    return axes.transpose();
  }
};

struct StarTrackerSettings {
  bool enabled = true;
  CameraSettings camera{.distortion = {}, .aperture_mm = 16, .exposure_ms = 100};
  /// Before each look.
  int frames = 2;
  double interval_s = 0.5;
};

enum class Mounted { camera, tracker };

/// What a spacecraft that turns as one body knows its attitude by.
struct AttitudeSensors {
  bool enabled = false;
  GyroSettings gyros;
  StarTrackerSettings tracker;
  MountSettings camera_mount;
  MountSettings tracker_mount{.boresight = -Vector3::UnitY(), .up = Vector3::UnitZ()};

  const MountSettings& mount(Mounted which) const { return which == Mounted::camera ? camera_mount : tracker_mount; }
};

/// How far the body turned about its own axes in each of a run of intervals, as rotation vectors.
struct GyroReadings {
  Epoch start;
  /// Of each interval, in seconds from the start.
  std::vector<double> ends{};
  std::vector<Vector3> turns{};
};

/// What a sealed star tracker said of one instant.
struct TrackerAnswer {
  Epoch epoch;
  /// Empty when it had no fix.
  std::optional<Matrix3> tracker_from_icrf{};
  /// About its own axes.
  Vector3 sigmas = Vector3::Zero();
};

/// Of the body, and of the centre of the navigation camera's image, at one instant.
struct AttitudePair {
  Matrix3 body_from_icrf = Matrix3::Identity();
  Matrix3 camera_from_icrf = Matrix3::Identity();
};

struct AttitudeEstimate : AttitudePair {
  /// Each is of a small turn about its own axes.
  Matrix3 body_covariance = Matrix3::Zero();
  Matrix3 camera_covariance = Matrix3::Zero();
};

/// The share of a drifting error that is left after `seconds`.
inline double kept_after(double seconds, double time_h) { return std::exp(-seconds / (time_h * hour)); }

}  // namespace starloop

#include "camera/attitude/attitude_filter.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace starloop {
namespace {

// Where each three of the unknowns begin.
constexpr int fixed_bias = 3;
constexpr int drifting_bias = 6;
constexpr int gyro_scale = 9;
constexpr int first_mount = 12;
constexpr int attitude_unknowns = 24;

constexpr int fixed_mount(Mounted camera) { return first_mount + 6 * static_cast<int>(camera); }
constexpr int drifting_mount(Mounted camera) { return fixed_mount(camera) + 3; }

constexpr double first_attitude_sigma = 1 * degree;
// Of three degrees of freedom, passed once in a million.
constexpr double surprising_chi_square = 31;

struct Drift {
  int first;
  double sigma;
  double time_h;
};

std::array<Drift, 3> drifts_of(const AttitudeSensors& sensors) {
  const auto of = [&sensors](Mounted camera) {
    return Drift{drifting_mount(camera), sensors.mount(camera).drift_arcsec * arcsec,
                 sensors.mount(camera).drift_time_h};
  };
  return {{{drifting_bias, sensors.gyros.drift_deg_h * degree / hour, sensors.gyros.drift_time_h},
           of(Mounted::camera),
           of(Mounted::tracker)}};
}

}  // namespace

AttitudeFilter::AttitudeFilter(const AttitudeSensors& sensors)
    : sensors_(sensors), mean_(Vector::Zero(attitude_unknowns)) {
  Vector sigmas = mean_;
  sigmas.segment<3>(fixed_bias).setConstant(sensors.gyros.bias_deg_h * degree / hour);
  sigmas.segment<3>(gyro_scale).setConstant(1e-6 * sensors.gyros.scale_ppm);
  for (const Mounted camera : {Mounted::camera, Mounted::tracker})
    sigmas.segment<3>(fixed_mount(camera)).setConstant(sensors.mount(camera).sigma_arcsec * arcsec);
  for (const Drift& drift : drifts_of(sensors)) sigmas.segment<3>(drift.first).setConstant(drift.sigma);
  covariance_ = sigmas.cwiseAbs2().asDiagonal();
}

void AttitudeFilter::begin(GyroReadings readings) {
  constexpr double longest_gap = 1e-3;
  if (!readings_.ends.empty()) advance_to(readings_.ends.back());
  // Nothing is known of how it turned in a gap.
  if (std::abs(readings.start - (readings_.start + time_)) > longest_gap) has_seen_stars_ = false;
  readings_ = std::move(readings);
  time_ = 0;
}

Vector3 AttitudeFilter::corrected_turn(std::size_t interval) const {
  const double seconds = readings_.ends[interval] - (interval > 0 ? readings_.ends[interval - 1] : 0);
  const Vector3 bias = mean_.segment<3>(fixed_bias) + mean_.segment<3>(drifting_bias);
  return (readings_.turns[interval] - seconds * bias).cwiseQuotient(Vector3::Ones() + mean_.segment<3>(gyro_scale));
}

/// Near the present, on either side.
Matrix3 AttitudeFilter::body_at(double time) const {
  const std::vector<double>& ends = readings_.ends;
  const auto [from, to] = std::minmax(time, time_);
  Matrix3 later_from_earlier = Matrix3::Identity();
  for (std::size_t interval = std::ranges::upper_bound(ends, from) - ends.begin(); interval < ends.size(); ++interval) {
    const double start = interval > 0 ? ends[interval - 1] : 0;
    if (start >= to) break;
    const double share = (std::min(to, ends[interval]) - std::max(from, start)) / (ends[interval] - start);
    later_from_earlier = rotation_about(-share * corrected_turn(interval)) * later_from_earlier;
  }
  return (time > time_ ? later_from_earlier : Matrix3(later_from_earlier.transpose())) * body_from_icrf_;
}

void AttitudeFilter::step(const Vector3& turn, double seconds) {
  const Matrix3 half_turn = rotation_about(-turn / 2);
  body_from_icrf_ = half_turn * half_turn * body_from_icrf_;
  Matrix rows(3, first_mount);
  rows << half_turn * half_turn, seconds * half_turn, seconds * half_turn, half_turn * turn.asDiagonal();
  covariance_.topRows<3>() = Matrix(rows * covariance_.topRows(first_mount));
  covariance_.leftCols<3>() = Matrix(covariance_.leftCols(first_mount) * rows.transpose());
  covariance_.diagonal().head<3>().array() += square(sensors_.gyros.walk()) * seconds;
  for (const auto& [first, sigma, time_h] : drifts_of(sensors_)) {
    const double kept = kept_after(seconds, time_h);
    mean_.segment<3>(first) *= kept;
    covariance_.middleRows<3>(first) *= kept;
    covariance_.middleCols<3>(first) *= kept;
    covariance_.diagonal().segment<3>(first).array() += square(sigma) * (1 - square(kept));
  }
}

void AttitudeFilter::advance_to(double time) {
  const std::vector<double>& ends = readings_.ends;
  for (std::size_t interval = std::ranges::upper_bound(ends, time_) - ends.begin();
       interval < ends.size() && time_ < time; ++interval) {
    const double end = std::min(time, ends[interval]);
    const double length = ends[interval] - (interval > 0 ? ends[interval - 1] : 0);
    step((end - time_) / length * corrected_turn(interval), end - time_);
    time_ = end;
  }
}

Matrix3 AttitudeFilter::camera_from_body(Mounted camera) const {
  return rotation_about(mean_.segment<3>(fixed_mount(camera)) + mean_.segment<3>(drifting_mount(camera))) *
         sensors_.mount(camera).camera_from_body();
}

Matrix AttitudeFilter::partials_of(Mounted camera) const {
  Matrix partials = Matrix::Zero(3, attitude_unknowns);
  partials.leftCols<3>() = camera_from_body(camera);
  partials.middleCols<3>(fixed_mount(camera)).setIdentity();
  partials.middleCols<3>(drifting_mount(camera)).setIdentity();
  return partials;
}

Swing AttitudeFilter::swing(Mounted camera, const Epoch& middle, double exposure) {
  const double time = middle - readings_.start;
  advance_to(time);
  const Matrix3 mount = camera_from_body(camera);
  return swing_over(exposure, [&](double offset) -> Matrix3 { return mount * body_at(time + offset); });
}

void AttitudeFilter::update(Mounted camera, const Swing& expected, const Matrix3& measured, const Matrix3& covariance) {
  Vector3 residual = turn_between(expected.mean, measured);
  const Matrix partials = partials_of(camera);
  const Matrix3 mount = camera_from_body(camera);
  if (!has_seen_stars_ || residual.norm() > first_attitude_sigma) {
    body_from_icrf_ = rotation_about(mount.transpose() * std::exchange(residual, Vector3::Zero())) * body_from_icrf_;
    covariance_.diagonal().head<3>().array() += square(first_attitude_sigma);
    has_seen_stars_ = true;
  } else if (mahalanobis_squared(residual, covariance_of(camera) + covariance) > surprising_chi_square) {
    // Stars are not wrong, so the gyros have slipped or a camera has moved. Either may have.
    const Matrix3 doubt = residual.squaredNorm() * Matrix3::Identity();
    for (const int first : {0, fixed_mount(Mounted::camera), fixed_mount(Mounted::tracker)})
      covariance_.block<3, 3>(first, first) += doubt;
  }
  const auto information = inverse_spd(covariance_of(camera) + covariance);
  if (!information) return;
  const Matrix gain = covariance_ * partials.transpose() * *information;
  mean_ += gain * Vector(residual);
  body_from_icrf_ = rotation_of(quaternion_of(rotation_about(mean_.head<3>()) * body_from_icrf_));
  mean_.head<3>().setZero();
  const Matrix left = Matrix::Identity(attitude_unknowns, attitude_unknowns) - gain * partials;
  covariance_ = left * covariance_ * left.transpose() + gain * Matrix(covariance) * gain.transpose();
}

Matrix3 AttitudeFilter::covariance_of(Mounted camera) const {
  const Matrix partials = partials_of(camera);
  return partials * covariance_ * partials.transpose();
}

Matrix3 AttitudeFilter::alignment_covariance() const {
  constexpr int mounts = attitude_unknowns - first_mount;
  // A mounting whose sigma is 0 would make it singular.
  constexpr double least_sigma = 0.01 * arcsec;
  const auto information = inverse_spd(covariance_.bottomRightCorner(mounts, mounts) +
                                       square(least_sigma) * Matrix::Identity(mounts, mounts));
  const Matrix with_mounts = partials_of(Mounted::camera) * covariance_.rightCols(mounts);
  return information ? Matrix3(with_mounts * *information * with_mounts.transpose()) : Matrix3::Zero();
}

std::optional<AttitudeEstimate> AttitudeFilter::estimate() const {
  if (!has_seen_stars_) return std::nullopt;
  return AttitudeEstimate{{body_from_icrf_, camera_from_body(Mounted::camera) * body_from_icrf_},
                          covariance_.topLeftCorner<3, 3>(),
                          covariance_of(Mounted::camera)};
}

}  // namespace starloop

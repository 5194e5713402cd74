#include "nav/sightings/accelerometer.hpp"

namespace starloop {

AccelerometerModel::AccelerometerModel(const AccelerometerSettings& settings, Unknowns& unknowns)
    : settings_(settings) {
  if (!settings.enabled) return;
  scale_ = unknowns.add({.sigma = settings.scale_percent / 100});
  for (auto& slot : bias_) slot = unknowns.add({.sigma = settings.bias_m_s2 * metre});
}

Push AccelerometerModel::push_of(const Thrust& reading) const {
  Push push{reading.acceleration(), square(settings_.noise_m_s * metre)};
  if (scale_) push.shares.push_back({*scale_, -push.acceleration});
  for (int axis = 0; axis < 3; ++axis) {
    if (bias_[axis]) push.shares.push_back({*bias_[axis], -Vector3::Unit(axis)});
  }
  return push;
}

Matrix3 AccelerometerModel::covariance_of(const Thrust& reading) const {
  const double on_each_axis = square(settings_.bias_m_s2 * metre * reading.duration()) +
                              square(settings_.noise_m_s * metre) * reading.duration();
  return square(settings_.scale_percent / 100) * reading.delta_v * reading.delta_v.transpose() +
         on_each_axis * Matrix3::Identity();
}

}  // namespace starloop

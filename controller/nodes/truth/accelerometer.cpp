#include "controller/nodes/truth/accelerometer.hpp"

namespace starloop {

EmulatedAccelerometer::EmulatedAccelerometer(const AccelerometerSettings& settings, std::uint64_t seed)
    : settings_(settings),
      random_(seed, "accelerometer"),
      scale_(1 + settings.scale_percent / 100 * random_.normal()),
      bias_(settings.bias_m_s2 * metre * random_.normal_vector()) {}

std::vector<Thrust> EmulatedAccelerometer::read(std::span<const Thrust> pushes) {
  std::vector<Thrust> readings;
  for (const Thrust& push : pushes) {
    if (!settings_.enabled || push.acceleration().norm() <= settings_.threshold_m_s2 * metre) continue;
    const Vector3 noise = settings_.noise_m_s * metre * std::sqrt(push.duration()) * random_.normal_vector();
    readings.push_back({push.start, push.end, scale_ * push.delta_v + push.duration() * bias_ + noise});
  }
  return readings;
}

}  // namespace starloop

#include "camera/surface/horizon.hpp"

#include <algorithm>

namespace starloop {

Horizon::Horizon(const Vector3& up, double distance, double relief)
    : up_(triple_of(up)), distance_(static_cast<float>(distance)) {
  const double horizon = std::acos(std::min(1.0, 1 / distance));
  for (std::size_t place = 0; place < batch_size; ++place) {
    const double angle =
        std::max(0.0, horizon + std::sqrt(relief) * (2.0 * static_cast<double>(place) / batch_size - 1));
    sines_[place] = static_cast<float>(std::sin(angle));
    cosines_[place] = static_cast<float>(std::cos(angle));
  }
}

void Horizon::places_toward(const Vector3& outward, VectorBatch& places) const {
  const Triple across = triple_of(outward);
  for (std::size_t axis = 0; axis < 3; ++axis)
    array_of(places[axis]) = array_of(cosines_) * up_[axis] + array_of(sines_) * across[axis];
}

float Horizon::limb_height(const Batch& heights) const {
  const BatchArray across = (1 + array_of(heights)) * array_of(sines_);
  const BatchArray ahead = (1 - (1 + array_of(heights)) * array_of(cosines_) / distance_).max(0.0F);
  return std::sqrt((across.square() / (ahead.square() + (across / distance_).square() + 1e-20F)).maxCoeff()) - 1;
}

}  // namespace starloop

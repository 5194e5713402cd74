#include "controller/nodes/truth/real_time.hpp"

#include <algorithm>

namespace starloop {

std::size_t Timetable::first_in_time(std::size_t next, double now) const {
  const double earliest = std::clamp(std::ceil(now / period - 0.5), 0.0, static_cast<double>(sets - 1));
  return std::max(next, static_cast<std::size_t>(earliest));
}

Timetable timetable_of(const Rig& rig) {
  return {rig.schedule.interval_s / rig.run.time_warp, set_count(rig.schedule)};
}

bool Head::turn_to(const Vector3& wanted, const Epoch& epoch) {
  constexpr double rounding = 1e-6;
  const double reach = rate_ * (epoch - std::exchange(since_, epoch));
  if (!direction_ || angle_between(*direction_, wanted) <= reach + rounding) {
    direction_ = wanted;
    return true;
  }
  const Vector3 axis = cross(*direction_, wanted);
  const Vector3 unit_axis = axis.norm() > rounding ? axis.normalized() : Vector3(tangent_axes(wanted).row(0));
  direction_ = rotation_about(reach * unit_axis) * *direction_;
  return false;
}

}  // namespace starloop

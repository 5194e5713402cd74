#pragma once

#include <optional>

#include "controller/rig/rig.hpp"

namespace starloop {

/// Which set is due when. Set n has the wall clock from n periods after the start until the next is due.
struct Timetable {
  double period = 1;
  std::size_t sets = 1;

  double due(double set) const { return set * period; }

  /// The first set from `next` that can still be begun in the first half of its time. The last is never passed over.
  std::size_t first_in_time(std::size_t next, double now) const;
};

Timetable timetable_of(const Rig& rig);

/// The one camera head of a real-time run, which turns no faster than its rate.
class Head {
 public:
  explicit Head(double rate) : rate_(rate) {}

  /// Turns toward `wanted` for the time since the head last moved. True if it has got there.
  bool turn_to(const Vector3& wanted, const Epoch& epoch);

 private:
  double rate_;
  std::optional<Vector3> direction_;
  Epoch since_;
};

}  // namespace starloop

#pragma once

#include <deque>
#include <optional>
#include <string_view>

#include "controller/rig/unit.hpp"
#include "ephem/core/rotations.hpp"

namespace starloop {

/// A quaternion's four numbers in the order that they were sent.
using SentQuaternion = Eigen::Vector4d;

struct UnitLine {
  /// A date is given as Unix seconds.
  std::optional<double> time{};
  /// Empty when the unit has no fix, which it says with zeros, with NaN or with a time alone.
  std::optional<SentQuaternion> numbers{};
};

/// A time and four numbers, or the numbers alone, between blanks, commas, semicolons or tabs. More may follow them.
Result<UnitLine> parse_unit_line(std::string_view line);

Matrix3 unit_from_icrf(const SentQuaternion& numbers, Convention convention);

/// Times are on the bench's clock, in seconds since it was opened.
struct UnitAnswer {
  double arrival = 0;
  double stamp = 0;
  std::optional<SentQuaternion> numbers{};
};

/// Puts a unit's times on the bench's clock. One of its own is set by the promptest line of the last half minute, so it
/// may drift, and the unit's least delay becomes part of its latency.
class AnswerClock {
 public:
  AnswerClock(UnitClock kind, double unix_time_at_start) : kind_(kind), unix_time_at_start_(unix_time_at_start) {}

  double stamp_of(const UnitLine& line, double arrival);

 private:
  struct Delay {
    double arrival;
    double seconds;
  };

  UnitClock kind_;
  double unix_time_at_start_;
  double last_time_ = -unlimited;
  /// Rising, since one that is longer than a later one can never be the least again.
  std::deque<Delay> delays_;
};

}  // namespace starloop

#pragma once

#include <string>

namespace starloop {

struct Check {
  std::string name;  // the rig key, without its section
  double value = 0;  // NaN when the run gave no such figure
  double limit = 0;
  /// A sentence for when it fails, if the name and the figures would not be plain enough.
  std::string reason{};

  /// The value must be at least the limit, and not at most.
  bool is_floor = false;

  bool passed() const { return is_floor ? value >= limit : value <= limit; }
};

}  // namespace starloop

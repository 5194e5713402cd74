#pragma once

#include <string>

namespace starloop {

struct Check {
  std::string name;  // the rig key, without its section
  double value = 0;  // NaN when the run gave no such figure
  double limit = 0;
  /// A sentence for when it fails, if the name and the figures would not be plain enough.
  std::string reason{};

  bool passed() const { return value <= limit; }
};

}  // namespace starloop

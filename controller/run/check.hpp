#pragma once

#include <string>

namespace starloop {

struct Check {
  std::string name;  // the rig key, without its section
  double value = 0;  // NaN when the run gave no such figure
  double limit = 0;

  bool passed() const { return value <= limit; }
};

}  // namespace starloop

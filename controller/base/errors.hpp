#pragma once

#include <stdexcept>

namespace starloop {

enum class ExitStatus { success = 0, not_passed = 1, bad_input = 2, node_failed = 3, interrupted = 130 };

/// A node or device died, fell silent or sent nonsense. The message names it.
class NodeError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class Interrupted : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace starloop

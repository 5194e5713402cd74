#pragma once

#include <span>
#include <string>
#include <string_view>

namespace starloop {

struct TestCase {
  std::string suite;
  std::string name;
  /// Empty when it passed.
  std::string problem{};
  /// It could not be run, which is not the same as failing.
  bool is_error = false;
};

/// Each case's suite must be one of `suites`.
std::string junit_xml(const std::string& title, std::span<const std::string_view> suites,
                      std::span<const TestCase> cases);

}  // namespace starloop

#pragma once

#include <cstdlib>
#include <string>

#include <gmock/gmock.h>

#include "ephem/core/units.hpp"
#include "ephem/time/epoch.hpp"
#include "tests/support/files.hpp"

namespace starloop::test {

using testing::HasSubstr;

/// For tests that read the reference data, which the repository does not hold.
class WithReference : public testing::Test {
 protected:
  void SetUp() override {
    if (std::filesystem::is_directory(reference_path())) return;
    const char* ci = std::getenv("CI");
    ASSERT_FALSE(ci != nullptr && std::string(ci) == "true") << "CI needs the reference data in " << reference_path();
    GTEST_SKIP() << "no reference data in " << reference_path();
  }
};

inline Epoch utc(const std::string& text) { return *parse_epoch(text); }

/// With the first `from` made `to`.
inline std::string with_change(std::string text, const std::string& from, const std::string& to) {
  return text.replace(text.find(from), from.size(), to);
}

/// The message of the Error that `job` throws, or a note that it threw none.
template <typename Error, typename Job>
std::string error_of(const Job& job) {
  try {
    job();
  } catch (const Error& error) {
    return error.what();
  }
  return "(no error)";
}

std::string input_error_of(const auto& job) { return error_of<InputError>(job); }

}  // namespace starloop::test

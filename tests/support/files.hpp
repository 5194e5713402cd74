#pragma once

#include <filesystem>
#include <string>

namespace starloop::test {

std::filesystem::path source_path(const std::string& relative);

/// Under $STARLOOP_REFERENCE, or else ../shared/reference.
std::filesystem::path reference_path(const std::string& relative = "");

/// Of the inputs that once failed, which lie beside the reference data.
inline std::string case_path(const std::string& relative) {
  return reference_path("../cases/" + relative).lexically_normal();
}

std::string contents_of(const std::filesystem::path& path);

/// A new folder, removed with all that it holds.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  std::string operator/(const std::string& name) const { return path_ / name; }
  std::string write(const std::string& name, const std::string& bytes) const;

 private:
  std::filesystem::path path_;
};

}  // namespace starloop::test

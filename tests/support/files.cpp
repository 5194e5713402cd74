#include "tests/support/files.hpp"

#include <cstdlib>

#include "ephem/core/text.hpp"

namespace starloop::test {

std::filesystem::path source_path(const std::string& relative) {
  return std::filesystem::path(STARLOOP_SOURCE_DIR) / relative;
}

std::filesystem::path reference_path(const std::string& relative) {
  const char* chosen = std::getenv("STARLOOP_REFERENCE");
  return (chosen != nullptr ? std::filesystem::path(chosen) : source_path("../shared/reference")) / relative;
}

std::string contents_of(const std::filesystem::path& path) { return read_bytes(path, 256 * megabyte); }

Scratch::Scratch() {
  std::string pattern = std::filesystem::temp_directory_path() / "starloop-test-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot make " + pattern);
  path_ = pattern;
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string Scratch::write(const std::string& name, const std::string& bytes) const {
  write_file(path_ / name, bytes);
  return *this / name;
}

}  // namespace starloop::test

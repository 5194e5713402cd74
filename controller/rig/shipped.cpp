#include "controller/rig/shipped.hpp"

#include <map>

#include <fmt/format.h>

#include "camera/devices/module.hpp"
#include "controller/rig/rig_file.hpp"

namespace starloop {
namespace {

namespace fs = std::filesystem;

std::map<std::string, fs::path> shipped_files() {
  std::map<std::string, fs::path> files;
  std::error_code is_missing;
  for (const fs::path& path : fs::recursive_directory_iterator(install_prefix() / "share/starloop/rigs", is_missing)) {
    if (path.extension() == ".toml") files[path.stem()] = path;
  }
  return files;
}

}  // namespace

std::vector<std::string> shipped_rigs() {
  std::vector<std::string> names;
  std::ranges::transform(shipped_files(), std::back_inserter(names), [](const auto& entry) { return entry.first; });
  return names;
}

TextFile read_shipped_rig(const std::string& name) {
  const std::string stem = name.ends_with(".toml") ? fs::path(name).stem().string() : name;
  const auto files = shipped_files();
  if (!files.contains(stem))
    throw InputError(
        fmt::format("{}: there is no such file, and the shipped rigs are {}", name, fmt::join(shipped_rigs(), ", ")));
  return {stem + ".toml", read_settings_file(files.at(stem)).text};
}

TextFile read_rig_named(const std::string& name) {
  // A folder of that name is probably the rig's output, and must not hide the rig.
  std::error_code error;
  const bool is_there = fs::exists(name, error) && !fs::is_directory(name, error);
  // The manual and the rigs themselves name them as a checkout does.
  const fs::path folder = fs::path(name).parent_path();
  if (is_there || !(folder.empty() || folder == "rigs" || folder == "rigs/studies")) return read_settings_file(name);
  return fs::is_regular_file(name + ".toml", error) ? read_settings_file(name + ".toml") : read_shipped_rig(name);
}

}  // namespace starloop

#include "controller/base/opened_folder.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "ephem/core/result.hpp"

namespace starloop {

namespace fs = std::filesystem;

fs::path OpenedFolder::way_to(const fs::path& path) const {
  const fs::path way = fs::absolute(path).lexically_normal().lexically_relative(fs::absolute(path_).lexically_normal());
  return std::ranges::count(way, "..") > 0 ? fs::path() : way;
}

fs::path OpenedFolder::operator/(const fs::path& name) const {
  if (name.is_absolute() || std::ranges::count(name, "..") > 0)
    throw InputError(fmt::format("{}: must lie inside {}", name.string(), path_.string()));
  std::error_code is_missing;
  fs::path path = path_;
  for (const fs::path& step : name) {
    path /= step;
    // Even one that leads inside: it could lead elsewhere once the command has changed the folder.
    if (!is_trusted() && fs::is_symlink(path, is_missing))
      throw InputError(fmt::format("{}: is a link to {}, and is not followed. If you made it so, add --trust.",
                                   path.string(), fs::read_symlink(path).string()));
  }
  if (fs::is_other(path, is_missing))
    throw InputError(path.string() + ": is a pipe, a socket or a device, and not a file");
  return path;
}

}  // namespace starloop

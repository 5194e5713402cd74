#include "controller/rig/stored_rig.hpp"

#include <fmt/core.h>

#include "camera/image/planetary.hpp"
#include "controller/base/checksum.hpp"

namespace starloop {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t largest_copy = 512 * megabyte;

}  // namespace

std::vector<fs::path*> files_named_by(const Key& key) {
  std::vector<fs::path*> paths;
  if (key.name.starts_with("nodes.")) return paths;
  if (const auto* one = std::get_if<fs::path*>(&key.target); one != nullptr && !(*one)->empty()) paths.push_back(*one);
  if (const auto* list = std::get_if<std::vector<fs::path>*>(&key.target)) {
    for (fs::path& path : **list) paths.push_back(&path);
  }
  return paths;
}

std::vector<FileCopy> point_into(const OpenedFolder& folder, const Keys& keys) {
  std::vector<FileCopy> copies;
  for (const Key& key : keys) {
    for (fs::path* path : files_named_by(key)) {
      if (const fs::path way = folder.way_to(*path); !way.empty()) {
        *path = way;
      } else if (!fs::is_regular_file(*path)) {
        *path = "data" / path->filename();
      } else if (fs::file_size(*path) <= largest_copy) {
        // The checksum tells apart two files of one name, and one file from what it was.
        std::string bytes = read_bytes(*path, largest_copy);
        const auto other_half = other_half_of(*path);
        if (other_half) bytes += read_bytes(*other_half, largest_copy);
        const fs::path copy = fs::path("data") / checksum_of(bytes) / path->filename();
        if (other_half) copies.push_back({*other_half, copy.parent_path() / other_half->filename()});
        copies.push_back({std::exchange(*path, copy), copy});
      }
    }
  }
  return copies;
}

void make_copies(const OpenedFolder& folder, std::span<const FileCopy> copies) {
  for (const auto& [from, to] : copies) {
    fs::create_directories(folder / to.parent_path());
    write_file(folder.path() / to, read_bytes(from, largest_copy));
  }
}

std::optional<std::string> reach_beyond(const OpenedFolder& folder, const Keys& keys, const Origins& origins) {
  for (const Key& key : keys) {
    if (origins.is_on_command_line(key.name)) continue;
    for (const fs::path* path : files_named_by(key)) {
      const fs::path way = folder.way_to(*path);
      if (way.empty())
        return origins
            .error({key.name}, fmt::format("{} names {}, which is outside the folder", key.name, path->string()))
            .what();
      (void)(folder / way);
    }
  }
  return std::nullopt;
}

void require_files_inside(const OpenedFolder& folder, const Keys& keys, const Origins& origins) {
  if (const auto reach = reach_beyond(folder, keys, origins); reach && !folder.is_trusted())
    throw InputError(*reach +
                     ". Name the file yourself with --set, or add --trust if you know where the folder came from.");
}

}  // namespace starloop

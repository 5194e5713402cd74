#include "controller/base/output_folder.hpp"

#include <cerrno>
#include <vector>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include "ephem/core/result.hpp"

namespace starloop {

namespace fs = std::filesystem;

OutputFolder::OutputFolder(fs::path path, const std::vector<std::string>& own_files, bool overwrite)
    : path_(std::move(path)) {
  std::error_code error;
  fs::create_directories(path_, error);
  if (error) throw InputError(fmt::format("{}: cannot be made into a folder: {}", path_.string(), error.message()));
  lock_ = open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  try {
    claim(own_files, overwrite);
  } catch (...) {
    close(lock_);
    throw;
  }
}

OutputFolder::~OutputFolder() { close(lock_); }

void OutputFolder::claim(const std::vector<std::string>& own_files, bool overwrite) const {
  if (flock(lock_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    throw InputError(path_.string() + ": another command is writing here");
  }
  for (const std::string& name : own_files) {
    const fs::path file = path_ / name;
    std::error_code error;
    if (!fs::exists(fs::symlink_status(file, error))) continue;
    if (!overwrite) {
      throw InputError(fmt::format("{}: already holds results ({}). Choose another --out, or add --overwrite.",
                                   path_.string(), file.filename().string()));
    }
    remove_result(file);
  }
}

void remove_result(const fs::path& path) {
  std::error_code error;
  const bool is_a_recording = fs::exists(path / "recording.json", error);
  is_a_recording ? fs::remove_all(path, error) : fs::remove(path, error);
  if (error) throw InputError(fmt::format("{}: cannot be replaced: {}", path.string(), error.message()));
}

fs::path unused_folder_for(const fs::path& settings_file) {
  const std::string name = settings_file.stem().string();
  fs::path path = fs::path("runs") / name;
  for (int number = 2; fs::exists(path); ++number) path.replace_filename(fmt::format("{}-{}", name, number));
  return path;
}

}  // namespace starloop

#include "controller/run/run_folder.hpp"

#include <cerrno>
#include <vector>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include "ephem/core/result.hpp"

namespace starloop {

namespace fs = std::filesystem;

RunFolder::RunFolder(fs::path path, bool overwrite) : path_(std::move(path)) {
  std::error_code error;
  fs::create_directories(path_, error);
  if (error) throw InputError(fmt::format("{}: cannot be made into a folder: {}", path_.string(), error.message()));
  lock_ = open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  try {
    claim(overwrite);
  } catch (...) {
    close(lock_);
    throw;
  }
}

RunFolder::~RunFolder() { close(lock_); }

void RunFolder::claim(bool overwrite) const {
  if (flock(lock_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    throw InputError(path_.string() + ": another run is writing here");
  }
  const std::vector<fs::path> own_files{summary(), log(), log() += "-wal", log() += "-shm", rig()};
  for (const fs::path& file : own_files) {
    std::error_code error;
    if (!fs::exists(fs::symlink_status(file, error))) continue;
    if (!overwrite) {
      throw InputError(fmt::format("{}: already holds a run ({}). Choose another --out, or add --overwrite.",
                                   path_.string(), file.filename().string()));
    }
    if (!fs::remove(file, error))
      throw InputError(fmt::format("{}: cannot be replaced: {}", file.string(), error.message()));
  }
}

fs::path unused_run_folder(const fs::path& rig_file) {
  const std::string name = rig_file.stem().string();
  fs::path path = fs::path("runs") / name;
  for (int number = 2; fs::exists(path); ++number) path.replace_filename(fmt::format("{}-{}", name, number));
  return path;
}

}  // namespace starloop

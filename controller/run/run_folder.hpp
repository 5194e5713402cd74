#pragma once

#include <filesystem>

namespace starloop {

/// The folder that a run writes to, held against other runs for as long as this lives.
class RunFolder {
 public:
  /// Throws InputError if the folder holds a run and `overwrite` is not set. Overwriting removes only a run's own
  /// files.
  RunFolder(std::filesystem::path path, bool overwrite);
  RunFolder(const RunFolder&) = delete;
  RunFolder& operator=(const RunFolder&) = delete;
  ~RunFolder();

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path log() const { return path_ / "log.sqlite"; }
  std::filesystem::path rig() const { return path_ / "rig.toml"; }
  std::filesystem::path summary() const { return path_ / "summary.json"; }

 private:
  void claim(bool overwrite) const;

  std::filesystem::path path_;
  int lock_ = -1;
};

/// runs/NAME, or runs/NAME-2 and so on if that is taken.
std::filesystem::path unused_run_folder(const std::filesystem::path& rig_file);

}  // namespace starloop

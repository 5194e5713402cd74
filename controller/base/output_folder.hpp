#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace starloop {

/// The folder that a command writes to, held against other commands for as long as this lives.
class OutputFolder {
 public:
  /// Throws InputError if any of `own_files` is there and `overwrite` is not set. Overwriting removes those alone.
  OutputFolder(std::filesystem::path path, const std::vector<std::string>& own_files, bool overwrite);
  OutputFolder(const OutputFolder&) = delete;
  OutputFolder& operator=(const OutputFolder&) = delete;
  ~OutputFolder();

  const std::filesystem::path& path() const { return path_; }

 private:
  void claim(const std::vector<std::string>& own_files, bool overwrite) const;

  std::filesystem::path path_;
  int lock_ = -1;
};

/// Removes a file, or a folder that holds a recording. Any other folder that is not empty is an InputError.
void remove_result(const std::filesystem::path& path);

/// runs/NAME, or runs/NAME-2 and so on if that is taken.
std::filesystem::path unused_folder_for(const std::filesystem::path& settings_file);

}  // namespace starloop

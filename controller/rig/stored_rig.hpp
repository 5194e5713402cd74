#pragma once

#include "controller/base/opened_folder.hpp"
#include "controller/rig/rig_file.hpp"

namespace starloop {

// A rig that is stored in a folder travels with it. So the files that it names are copied in beside it, and whoever
// opens the folder reads no others unless they say so.

struct FileCopy {
  std::filesystem::path from;
  std::filesystem::path to;  // within the folder
};

struct StoredRig {
  std::string text;
  std::vector<FileCopy> copies;
};

/// Those that are given. A secret key stays behind, and outside commands have a folder to run in, and not to read.
std::vector<std::filesystem::path*> files_named_by(const Key& key);

/// Points each key that names a file at a place within the folder, and returns the copies that this needs. A file of
/// over 512 MB is left where it is.
std::vector<FileCopy> point_into(const OpenedFolder& folder, const Keys& keys);
void make_copies(const OpenedFolder& folder, std::span<const FileCopy> copies);

/// Why a rig may not be used as it is stored: the first file that it names outside the folder. What the user has set on
/// the command line is not held against it.
std::optional<std::string> reach_beyond(const OpenedFolder& folder, const Keys& keys, const Origins& origins);

/// Throws that as an InputError, unless the folder is trusted.
void require_files_inside(const OpenedFolder& folder, const Keys& keys, const Origins& origins);

}  // namespace starloop

#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "ephem/bodies/spk.hpp"
#include "ephem/bodies/text_kernel.hpp"

namespace starloop {

/// An SPK file, mapped rather than read, so its size does not matter.
struct SpkFile {
  std::string name;
  std::vector<SpkSegment> segments;
  /// Keeps the segments' bytes alive.
  std::shared_ptr<const void> mapping{};
};

bool is_spk_file(const std::filesystem::path& path);
SpkFile open_spk(const std::filesystem::path& path);

/// As evaluate(), but it throws an InputError that names the file for a segment that is damaged or of a kind not read.
State checked_state(const SpkSegment& segment, std::string_view file, double tdb_seconds);

/// Adds a text kernel to the pool. Throws InputError, naming its kind, for a kernel that is not read.
void load_text_kernel(const std::filesystem::path& path, KernelPool& pool);

}  // namespace starloop

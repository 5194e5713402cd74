#include "ephem/bodies/kernel_file.hpp"

#include <fstream>
#include <limits>

#include <boost/interprocess/file_mapping.hpp>
#include <boost/interprocess/mapped_region.hpp>
#include <fmt/core.h>

#include "ephem/bodies/body_list.hpp"

namespace starloop {
namespace {

constexpr std::size_t largest_text_kernel = 16 * megabyte;

/// A binary kernel's first word says what it is.
std::string first_word_of(const std::filesystem::path& path) {
  if (checked_file_size(path, std::numeric_limits<std::size_t>::max()) == 0)
    throw InputError(path.string() + ": is empty");
  std::string word(sizeof(double), ' ');
  std::ifstream(path, std::ios::binary).read(word.data(), std::ssize(word));
  return word;
}

}  // namespace

bool is_spk_file(const std::filesystem::path& path) { return is_spk(first_word_of(path)); }

SpkFile open_spk(const std::filesystem::path& path) {
  namespace ipc = boost::interprocess;
  const std::string name = path.string();
  if (first_word_of(path) == "DAFETF N")
    throw InputError(name + ": is in NAIF's transfer format; NAIF's tobin makes a binary kernel of it");
  try {
    const auto region =
        std::make_shared<ipc::mapped_region>(ipc::file_mapping(path.c_str(), ipc::read_only), ipc::read_only);
    SpkFile file{name, read_spk({static_cast<const char*>(region->get_address()), region->get_size()}, name), region};
    for (SpkSegment& segment : file.segments) {
      segment.target = usual_naif_id(segment.target);
      segment.centre = usual_naif_id(segment.centre);
    }
    return file;
  } catch (const ipc::interprocess_exception& error) {
    throw InputError(fmt::format("{}: cannot be read: {}", name, error.what()));
  }
}

State checked_state(const SpkSegment& segment, std::string_view file, double tdb_seconds) {
  if (!segment.is_readable()) {
    throw InputError(
        fmt::format("{}: NAIF body {} has a segment of type {} in frame {}; types 1, 2, 3, 9, 13 and 21 are read, in "
                    "J2000 or ECLIPJ2000",
                    file, segment.target, segment.type, segment.frame));
  }
  State state = evaluate(segment, tdb_seconds);
  if (state.position.allFinite() && state.velocity.allFinite()) return state;
  throw InputError(fmt::format("{}: is damaged: it gives no position for NAIF body {}", file, segment.target));
}

void load_text_kernel(const std::filesystem::path& path, KernelPool& pool) {
  const std::string word = first_word_of(path);
  if (word.starts_with("DAF") || word.starts_with("DAS/")) {
    throw InputError(fmt::format("{}: is a kernel of the kind {}, but only SPK files and text kernels are read",
                                 path.string(), trim(word)));
  }
  read_text_kernel(read_text_file(path, largest_text_kernel), pool);
  if (const auto list = pool.find("KERNELS_TO_LOAD"); list != pool.end())
    throw InputError(list->second.origin + ": this is a meta-kernel; name the SPK and PCK files that it lists instead");
}

}  // namespace starloop

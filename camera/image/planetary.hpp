#pragma once

#include <filesystem>

#include "camera/image/image.hpp"
#include "camera/image/label.hpp"

namespace starloop {

// The pictures and maps of planetary archives: VICAR, and PDS3 with its label in the file or beside it.

/// The stored numbers, with the lines as stored. One that the label marks as missing is NaN.
struct LabelledPixels {
  Label label;
  cv::Mat1f values;
  bool has_8_bits = false;
};

/// Each throws InputError.
LabelledPixels decode_vicar(const std::string& name, std::string_view bytes);
/// A file that the label points to is looked for beside `path`, the label's own.
LabelledPixels decode_pds(const std::filesystem::path& path, std::string_view bytes);

/// The PDS label of the same name, if there is one.
std::optional<std::filesystem::path> label_beside(const std::filesystem::path& data);

/// The data file of a detached PDS label, or the label of such a file.
std::optional<std::filesystem::path> other_half_of(const std::filesystem::path& path);

/// From IMAGE_MID_TIME, or START_TIME and STOP_TIME.
ExposureTime exposure_time_in(const Label& label);

}  // namespace starloop

#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace starloop {

inline constexpr std::int64_t max_image_pixels = 100'000'000;

/// Throws InputError for an image with no pixels or more than max_image_pixels.
void check_image_size(const std::string& name, std::int64_t width, std::int64_t height);

/// Checks a PNG, JPEG or TIFF file by its header, before a decoder spends memory on it or pads out a file that was
/// cut short. Throws InputError for any other kind of file.
void check_image_header(const std::string& name, std::string_view bytes);

}  // namespace starloop

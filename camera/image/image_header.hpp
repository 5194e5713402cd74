#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace starloop {

inline constexpr std::int64_t max_image_pixels = 100'000'000;
inline constexpr std::size_t largest_image_file = std::size_t{1} << 30;
inline constexpr int most_colour_planes = 4;

/// Throws InputError for an image with no pixels or more than max_image_pixels.
void check_image_size(const std::string& name, std::int64_t width, std::int64_t height);

// Each checks a file by its header, before a decoder spends memory on it or pads out one that was cut short. They throw
// InputError.

void check_png(const std::string& name, std::string_view bytes);
void check_jpeg(const std::string& name, std::string_view bytes);
void check_bmp(const std::string& name, std::string_view bytes);
/// Also clears its Orientation, so that a decoder leaves the rows as they are stored.
void check_tiff(const std::string& name, std::string& bytes);
/// A PGM or PPM. Returns the value of white.
int check_pnm(const std::string& name, std::string_view bytes);

}  // namespace starloop

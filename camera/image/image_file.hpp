#pragma once

#include <filesystem>

#include "camera/image/fits.hpp"
#include "camera/image/image.hpp"

namespace starloop {

/// "PNG, TIFF, ... or PDS3".
std::string image_format_names();
/// By its extension, for picking the pictures out of a folder.
bool is_named_as_an_image(const std::filesystem::path& path);

/// Reads any of those, packed or not and whatever the file is called, as grey counts with the rows as stored. Throws
/// InputError.
Image read_image(const std::filesystem::path& path);
Image decode_image(const std::string& name, std::string bytes);

/// From a FITS header, or a VICAR or PDS3 label. Other files have neither part.
ExposureTime read_exposure_time(const std::filesystem::path& path);

/// The counts unchanged.
std::string encode_png(const Image& image);
std::string encode_jpeg(const cv::Mat& picture);

/// Writes the counts unchanged as PNG, TIFF or FITS, by the file's extension. Only FITS keeps the header.
void write_image(const std::filesystem::path& path, const Image& image, const FrameHeader& header);

/// Writes an 8-bit picture for people to look at, as PNG, TIFF or JPEG.
void write_picture(const std::filesystem::path& path, const cv::Mat& picture);

}  // namespace starloop

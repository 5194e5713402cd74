#include "camera/image/image_file.hpp"

#include <algorithm>
#include <array>

#include <fmt/format.h>
#include <opencv2/imgcodecs.hpp>

#include "camera/image/counts.hpp"
#include "camera/image/image_header.hpp"
#include "camera/image/planetary.hpp"
#include "camera/image/ser.hpp"
#include "ephem/core/file_kind.hpp"
#include "ephem/core/packed.hpp"
#include "ephem/core/text.hpp"

namespace starloop {
namespace {

constexpr int white_of_bytes = 255;

bool has_extension(const std::filesystem::path& path, std::initializer_list<std::string_view> extensions) {
  return std::ranges::find(extensions, lower_case(path.extension().string())) != extensions.end();
}

std::string encoded(const std::string& extension, const cv::Mat& pixels, const std::vector<int>& options = {}) {
  std::vector<unsigned char> bytes;
  cv::imencode(lower_case(extension), pixels, bytes, options);
  return {bytes.begin(), bytes.end()};
}

cv::Mat in_fewest_bits(const Image& image) {
  cv::Mat pixels;
  image.pixels.convertTo(pixels, image.white <= white_of_bytes ? CV_8U : CV_16U);
  return pixels;
}

Image by_opencv(const std::string& name, std::string& bytes) {
  cv::Mat decoded;
  try {
    decoded = cv::imdecode(cv::Mat(1, static_cast<int>(bytes.size()), CV_8U, bytes.data()), cv::IMREAD_UNCHANGED);
  } catch (const cv::Exception& error) {
    throw InputError(name + ": the image cannot be decoded: " + error.err);
  }
  if (decoded.empty()) throw InputError(name + ": the image is cut short or damaged");
  return counts_from_channels(decoded, name);
}

template <auto Check>
Image checked_then_decoded(const std::string& name, std::string bytes) {
  Check(name, bytes);
  return by_opencv(name, bytes);
}

Image decode_pnm(const std::string& name, std::string bytes) {
  const int white = check_pnm(name, bytes);
  Image image = by_opencv(name, bytes);
  if (white > white_of_bytes) image.white = white;
  return image;
}

Image counts_of(const LabelledPixels& pixels) {
  Image image = counts_from_floats(pixels.values, pixels.label.name());
  if (pixels.has_8_bits && cv::norm(image.pixels, cv::NORM_INF) <= white_of_bytes) image.white = white_of_bytes;
  return image;
}

struct ImageFormat {
  std::string_view name;
  std::string_view extensions;
  bool (*begins)(std::string_view bytes);
  Image (*decode)(const std::string& name, std::string bytes);
  ExposureTime (*exposure_time)(const std::string& name, std::string bytes) = nullptr;
};

// NOLINTBEGIN(performance-unnecessary-value-param): the table's signatures are set by FITS, which keeps its bytes.
ExposureTime exposure_time_in_label(const std::string& name, std::string bytes) {
  return exposure_time_in(Label(name, bytes));
}

constexpr std::array image_formats{
    ImageFormat{"PNG", ".png", [](std::string_view bytes) { return bytes.starts_with("\x89PNG"); },
                checked_then_decoded<check_png>},
    ImageFormat{"TIFF", ".tif .tiff",
                [](std::string_view bytes) {
                  return (bytes.starts_with("II") || bytes.starts_with("MM")) &&
                         bytes.substr(2, 2).find('\0') != std::string_view::npos;
                },
                checked_then_decoded<check_tiff>},
    ImageFormat{"JPEG", ".jpg .jpeg", [](std::string_view bytes) { return bytes.starts_with("\xFF\xD8"); },
                checked_then_decoded<check_jpeg>},
    ImageFormat{"BMP", ".bmp", [](std::string_view bytes) { return bytes.starts_with("BM"); },
                checked_then_decoded<check_bmp>},
    ImageFormat{"PGM", ".pgm .ppm .pnm",
                [](std::string_view bytes) {
                  return bytes.starts_with("P5") || bytes.starts_with("P2") || bytes.starts_with("P6") ||
                         bytes.starts_with("P3");
                },
                decode_pnm},
    ImageFormat{"FITS", ".fits .fit .fts .fz", [](std::string_view bytes) { return bytes.starts_with("SIMPLE  ="); },
                [](const std::string& name, std::string bytes) {
                  return counts_from_floats(decode_fits(name, std::move(bytes)), name);
                },
                exposure_time_in_fits},
    ImageFormat{"VICAR", ".img .vic .vicar", Label::is_vicar,
                [](const std::string& name, std::string bytes) { return counts_of(decode_vicar(name, bytes)); },
                exposure_time_in_label},
    ImageFormat{"PDS3", ".img .lbl", Label::is_pds,
                [](const std::string& name, std::string bytes) { return counts_of(decode_pds(name, bytes)); },
                exposure_time_in_label},
};
// NOLINTEND(performance-unnecessary-value-param)

const ImageFormat* format_of(std::string_view bytes) {
  const auto* found =
      std::ranges::find_if(image_formats, [bytes](const ImageFormat& format) { return format.begins(bytes); });
  return found == image_formats.end() ? nullptr : found;
}

struct NamedBytes {
  std::string name;
  std::string bytes;
};

NamedBytes unpacked_file(const std::filesystem::path& path) {
  return {path, unpacked(path, read_bytes(path, largest_image_file), largest_image_file)};
}

/// Bare pixels can begin like anything, so an .img file that has no label of its own goes by the one beside it.
NamedBytes file_or_its_label(const std::filesystem::path& path) {
  NamedBytes file = unpacked_file(path);
  const bool may_be_bare = format_of(file.bytes) == nullptr || has_extension(path, {".img", ".dat", ".raw"});
  const auto label =
      may_be_bare && !Label::is_vicar(file.bytes) && !Label::is_pds(file.bytes) ? label_beside(path) : std::nullopt;
  return label ? unpacked_file(*label) : file;
}

}  // namespace

std::string image_format_names() {
  std::vector<std::string_view> names(image_formats.size());
  std::ranges::transform(image_formats, names.begin(), &ImageFormat::name);
  return fmt::format("{} or {}", fmt::join(names.begin(), names.end() - 1, ", "), names.back());
}

bool is_named_as_an_image(const std::filesystem::path& path) {
  const std::string extension =
      lower_case((has_extension(path, {".gz", ".z"}) ? path.stem() : path).extension().string());
  return std::ranges::any_of(image_formats, [&extension](const ImageFormat& format) {
    return std::ranges::count(split_words(format.extensions), extension) > 0;
  });
}

Image read_image(const std::filesystem::path& path) {
  if (is_ser_file(path)) {
    const SerVideo video(path);
    if (video.size() > 1)
      throw InputError(
          fmt::format("{}: is a SER video of {} frames, which `import` reads", path.string(), video.size()));
    return video.frame(0);
  }
  auto [name, bytes] = file_or_its_label(path);
  return decode_image(name, std::move(bytes));
}

Image decode_image(const std::string& name, std::string bytes) {
  if (const ImageFormat* format = format_of(bytes)) return format->decode(name, std::move(bytes));
  if (bytes.empty()) throw InputError(name + ": is empty");
  const auto kind = binary_kind_of(bytes);
  throw InputError(
      fmt::format("{}: is not a {} image{}", name, image_format_names(), kind ? fmt::format(", but {}", *kind) : ""));
}

ExposureTime read_exposure_time(const std::filesystem::path& path) {
  auto [name, bytes] = file_or_its_label(path);
  const ImageFormat* format = format_of(bytes);
  const ExposureTime own = format != nullptr && format->exposure_time != nullptr
                               ? format->exposure_time(name, std::move(bytes))
                               : ExposureTime{};
  const auto label = own.middle || format == nullptr || format->name != "VICAR" ? std::nullopt : label_beside(path);
  return label ? exposure_time_in(Label(*label, unpacked_file(*label).bytes)) : own;
}

std::string encode_png(const Image& image) { return encoded(".png", in_fewest_bits(image)); }

std::string encode_jpeg(const cv::Mat& picture) {
  constexpr int quality = 82;
  return encoded(".jpg", picture, {cv::IMWRITE_JPEG_QUALITY, quality});
}

void write_image(const std::filesystem::path& path, const Image& image, const FrameHeader& header) {
  if (has_extension(path, {".fits", ".fit", ".fts"})) return write_where_told(path, encode_fits(image.pixels, header));
  if (!has_extension(path, {".png", ".tif", ".tiff"})) {
    throw InputError(path.string() + ": the name must end in .png, .tif, .tiff, .fits, .fit or .fts");
  }
  write_where_told(path, encoded(path.extension(), in_fewest_bits(image)));
}

void write_picture(const std::filesystem::path& path, const cv::Mat& picture) {
  if (!has_extension(path, {".png", ".tif", ".tiff", ".jpg", ".jpeg"})) {
    throw InputError(path.string() + ": a picture's name must end in .png, .tif, .tiff, .jpg or .jpeg");
  }
  write_where_told(path, encoded(path.extension(), picture));
}

}  // namespace starloop

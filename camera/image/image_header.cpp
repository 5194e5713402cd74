#include "camera/image/image_header.hpp"

#include <fmt/core.h>

#include "ephem/core/result.hpp"

namespace starloop {
namespace {

struct Header {
  const std::string& name;
  std::string_view bytes;
  bool big_endian = true;

  InputError cut_short() const { return InputError{name + ": the image is cut short or damaged"}; }

  std::int64_t number(std::size_t offset, std::size_t size) const {
    if (offset > bytes.size() || size > bytes.size() - offset) throw cut_short();
    std::uint64_t value = 0;
    for (std::size_t index = 0; index < size; ++index) {
      value = value << 8 | static_cast<unsigned char>(bytes[offset + (big_endian ? index : size - 1 - index)]);
    }
    return static_cast<std::int64_t>(value);
  }
};

void check_png(const Header& png) {
  check_image_size(png.name, png.number(16, 4), png.number(20, 4));
  if (png.bytes.rfind("IEND") == std::string_view::npos) throw png.cut_short();
}

void check_jpeg(const Header& jpeg) {
  const auto starts_frame = [](std::int64_t marker) {
    return marker >= 0xFFC0 && marker <= 0xFFCF && marker != 0xFFC4 && marker != 0xFFC8 && marker != 0xFFCC;
  };
  constexpr std::int64_t padding = 0xFFFF;
  std::size_t offset = 2;
  while (!starts_frame(jpeg.number(offset, 2))) {
    offset += jpeg.number(offset, 2) == padding ? 1 : 2 + jpeg.number(offset + 2, 2);
  }
  check_image_size(jpeg.name, jpeg.number(offset + 7, 2), jpeg.number(offset + 5, 2));
  if (jpeg.bytes.find("\xFF\xD9", offset) == std::string_view::npos) throw jpeg.cut_short();
}

void check_tiff(const Header& tiff) {
  constexpr int big_tiff_version = 43;
  constexpr int width_tag = 256;
  constexpr int height_tag = 257;
  constexpr int short_type = 3;
  constexpr int long_type = 4;
  const bool is_big = tiff.number(2, 2) == big_tiff_version;
  const std::size_t pointer_size = is_big ? 8 : 4;
  const std::size_t count_size = is_big ? 8 : 2;
  const std::size_t directory = tiff.number(pointer_size, pointer_size);
  const auto value_of = [&](int tag) {
    for (std::int64_t index = 0; index < tiff.number(directory, count_size); ++index) {
      const std::size_t entry = directory + count_size + index * (4 + 2 * pointer_size);
      if (tiff.number(entry, 2) != tag) continue;
      const std::int64_t type = tiff.number(entry + 2, 2);
      return tiff.number(entry + 4 + pointer_size, type == short_type ? 2 : (type == long_type ? 4 : 8));
    }
    throw tiff.cut_short();
  };
  check_image_size(tiff.name, value_of(width_tag), value_of(height_tag));
}

}  // namespace

void check_image_size(const std::string& name, std::int64_t width, std::int64_t height) {
  if (width > 0 && height > 0 && width <= max_image_pixels / height) return;
  throw InputError(fmt::format("{}: is {} x {} pixels, but must have between 1 pixel and {} megapixels", name, width,
                               height, max_image_pixels / 1'000'000));
}

void check_image_header(const std::string& name, std::string_view bytes) {
  if (bytes.starts_with("\x89PNG")) return check_png({name, bytes});
  if (bytes.starts_with("\xFF\xD8")) return check_jpeg({name, bytes});
  if (bytes.starts_with("II") || bytes.starts_with("MM")) return check_tiff({name, bytes, bytes.starts_with("MM")});
  if (bytes.starts_with("\x1F\x8B")) throw InputError(name + ": is compressed with gzip; unpack it first");
  throw InputError(name + (bytes.empty() ? ": is empty" : ": is not a PNG, TIFF, JPEG or FITS image"));
}

}  // namespace starloop

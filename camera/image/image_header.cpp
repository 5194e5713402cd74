#include "camera/image/image_header.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "ephem/core/result.hpp"
#include "ephem/core/text.hpp"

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

}  // namespace

void check_image_size(const std::string& name, std::int64_t width, std::int64_t height) {
  if (width > 0 && height > 0 && width <= max_image_pixels / height) return;
  throw InputError(fmt::format("{}: is {} x {} pixels, but must have between 1 pixel and {} megapixels", name, width,
                               height, max_image_pixels / 1'000'000));
}

void check_png(const std::string& name, std::string_view bytes) {
  const Header png{name, bytes};
  check_image_size(png.name, png.number(16, 4), png.number(20, 4));
  if (png.bytes.rfind("IEND") == std::string_view::npos) throw png.cut_short();
}

void check_jpeg(const std::string& name, std::string_view bytes) {
  const Header jpeg{name, bytes};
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

void check_tiff(const std::string& name, std::string& bytes) {
  const Header tiff{name, bytes, bytes.starts_with("MM")};
  constexpr int big_tiff_version = 43;
  constexpr int width_tag = 256;
  constexpr int height_tag = 257;
  constexpr int orientation_tag = 274;
  constexpr int short_type = 3;
  constexpr int long_type = 4;
  const bool is_big = tiff.number(2, 2) == big_tiff_version;
  const std::size_t pointer_size = is_big ? 8 : 4;
  const std::size_t count_size = is_big ? 8 : 2;
  const std::size_t directory = tiff.number(pointer_size, pointer_size);
  std::int64_t width = 0;
  std::int64_t height = 0;
  for (std::int64_t index = 0; index < tiff.number(directory, count_size); ++index) {
    const std::size_t entry = directory + count_size + index * (4 + 2 * pointer_size);
    const std::int64_t tag = tiff.number(entry, 2);
    if (tag != width_tag && tag != height_tag && tag != orientation_tag) continue;
    const std::int64_t type = tiff.number(entry + 2, 2);
    const std::size_t place = entry + 4 + pointer_size;
    const std::size_t size = type == short_type ? 2 : (type == long_type ? 4 : pointer_size);
    const std::int64_t value = tiff.number(place, size);
    if (tag != orientation_tag) {
      (tag == width_tag ? width : height) = value;
      continue;
    }
    std::fill_n(&bytes[place], size, 0);
    bytes[tiff.big_endian ? place + size - 1 : place] = 1;
  }
  check_image_size(name, width, height);
}

void check_bmp(const std::string& name, std::string_view bytes) {
  constexpr std::int64_t oldest_header_size = 12;
  const Header bmp{name, bytes, false};
  if (bmp.number(14, 4) == oldest_header_size) return check_image_size(name, bmp.number(18, 2), bmp.number(20, 2));
  // A negative height means that the top row comes first.
  const std::int64_t height = std::abs(std::int64_t{static_cast<std::int32_t>(bmp.number(22, 4))});
  check_image_size(name, bmp.number(18, 4), height);
  const bool is_plain = bmp.number(30, 4) == 0;
  if (is_plain && bmp.number(10, 4) + bmp.number(18, 4) * height * bmp.number(28, 2) / 8 > std::ssize(bytes))
    throw bmp.cut_short();
}

int check_pnm(const std::string& name, std::string_view bytes) {
  constexpr double most_counts = 65535;
  std::vector<double> numbers;
  for (const std::string_view line : split(bytes.substr(2, 1 << 16), '\n')) {
    for (const std::string_view word : split_words(line.substr(0, line.find('#')))) {
      if (numbers.size() < 3) numbers.push_back(std::clamp(parse_number(word).value_or(0), 0.0, 1e9));
    }
    if (numbers.size() == 3) break;
  }
  if (numbers.size() < 3 || numbers[2] < 1 || numbers[2] > most_counts) throw Header{name, bytes}.cut_short();
  check_image_size(name, std::llround(numbers[0]), std::llround(numbers[1]));
  if (numbers[0] * numbers[1] > static_cast<double>(bytes.size())) throw Header{name, bytes}.cut_short();
  return static_cast<int>(numbers[2]);
}

}  // namespace starloop

#include "ephem/core/packed.hpp"

#include <array>
#include <cstdint>
#include <memory>
#include <ranges>
#include <vector>

#include <fmt/core.h>
#include <zlib.h>

#include "ephem/core/text.hpp"

namespace starloop {
namespace {

constexpr std::string_view gzip_mark = "\x1F\x8B";
constexpr std::string_view compress_mark = "\x1F\x9D";

InputError damaged_package(const std::string& name) {
  return InputError{name + ": is packed, but cut short or damaged"};
}

void check_unpacked_size(const std::string& name, std::size_t size, std::size_t max_bytes) {
  if (size > max_bytes)
    throw InputError(
        fmt::format("{}: unpacks to over {} MB, the limit for this kind of file", name, max_bytes / megabyte));
}

std::string gunzipped(const std::string& name, std::string& bytes, std::size_t max_bytes) {
  constexpr int with_gzip_header = 16;
  z_stream stream{};
  if (inflateInit2(&stream, MAX_WBITS + with_gzip_header) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> owner(&stream, inflateEnd);
  stream.next_in = reinterpret_cast<Bytef*>(bytes.data());
  stream.avail_in = static_cast<uInt>(bytes.size());
  std::string whole;
  for (std::array<char, 1 << 16> piece{};;) {
    stream.next_out = reinterpret_cast<Bytef*>(piece.data());
    stream.avail_out = piece.size();
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) throw damaged_package(name);
    whole.append(piece.data(), piece.size() - stream.avail_out);
    check_unpacked_size(name, whole.size(), max_bytes);
    if (status != Z_STREAM_END) continue;
    // Packed files may be joined end to end.
    if (!std::string_view(bytes).substr(bytes.size() - stream.avail_in).starts_with(gzip_mark)) return whole;
    inflateReset(&stream);
  }
}

/// The codes of a .Z file, lowest bit first. They come in groups of eight, and a change of width ends a group.
class CodeReader {
 public:
  static constexpr std::size_t first_width = 9;

  explicit CodeReader(std::string_view bytes) : bytes_(bytes) {}

  std::size_t width() const { return width_; }
  bool has_more() const { return bit_ + width_ <= 8 * bytes_.size(); }

  std::size_t next() {
    std::size_t window = 0;
    for (const char byte : std::views::reverse(bytes_.substr(bit_ / 8, 3)))
      window = window << 8 | static_cast<std::uint8_t>(byte);
    const std::size_t code = window >> bit_ % 8 & ((std::size_t{1} << width_) - 1);
    bit_ += width_;
    ++count_;
    return code;
  }

  void set_width(std::size_t width) {
    bit_ += (8 - count_ % 8) % 8 * width_;
    count_ = 0;
    width_ = width;
  }

 private:
  std::string_view bytes_;
  std::size_t bit_ = 0;
  std::size_t count_ = 0;
  std::size_t width_ = first_width;
};

/// Lempel, Ziv and Welch's method. Each code above the bytes stands for an earlier run of the output and the byte after
/// it.
std::string uncompressed(const std::string& name, std::string_view bytes, std::size_t max_bytes) {
  constexpr std::size_t byte_codes = 256;
  constexpr std::size_t header_size = 3;
  struct Run {
    std::size_t start = 0;
    std::size_t length = 0;
  };
  const std::size_t widest = bytes.size() < header_size ? 0 : bytes[2] & 0x1F;
  if (widest < CodeReader::first_width || widest > 16) throw damaged_package(name);
  const bool can_clear = (bytes[2] & 0x80) != 0;
  const std::size_t first_free = byte_codes + (can_clear ? 1 : 0);
  std::vector<Run> runs(first_free);
  std::string whole;
  Run last;
  for (CodeReader codes(bytes.substr(header_size)); codes.has_more();) {
    const std::size_t code = codes.next();
    if (can_clear && code == byte_codes) {
      runs.resize(first_free);
      last = {};
      codes.set_width(CodeReader::first_width);
      continue;
    }
    if (last.length > 0 && runs.size() < std::size_t{1} << widest) runs.push_back({last.start, last.length + 1});
    if (code >= runs.size()) throw damaged_package(name);
    last = {whole.size(), code < byte_codes ? 1 : runs[code].length};
    // Byte by byte, since the newest run ends with its own first byte.
    for (std::size_t index = 0; index < last.length; ++index)
      whole += code < byte_codes ? static_cast<char>(code) : whole[runs[code].start + index];
    check_unpacked_size(name, whole.size(), max_bytes);
    if (runs.size() >= std::size_t{1} << codes.width() && codes.width() < widest) codes.set_width(codes.width() + 1);
  }
  return whole;
}

}  // namespace

std::string unpacked(const std::string& name, std::string bytes, std::size_t max_bytes) {
  if (bytes.starts_with(gzip_mark)) return gunzipped(name, bytes, max_bytes);
  if (bytes.starts_with(compress_mark)) return uncompressed(name, bytes, max_bytes);
  return bytes;
}

}  // namespace starloop

#include "ephem/core/text.hpp"

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstring>
#include <fstream>

#include <fcntl.h>
#include <fmt/core.h>
#include <iconv.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ephem/core/file_kind.hpp"
#include "ephem/core/packed.hpp"

namespace starloop {
namespace {

constexpr std::string_view blanks = " \t\n\r\f\v";
constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
constexpr std::string_view typographic_minus = "\xE2\x88\x92";
constexpr char dos_end_of_file = '\x1A';

std::optional<std::string> to_utf8(std::string bytes, const char* encoding) {
  std::string text(3 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left != 0) return std::nullopt;
  text.resize(text.size() - out_left);
  return text;
}

std::optional<std::string> guess_and_decode(std::string bytes) {
  if (bytes.size() >= 2) {
    if ((bytes[0] == '\xFF' && bytes[1] == '\xFE') || bytes[1] == 0) return to_utf8(bytes, "UTF-16LE");
    if ((bytes[0] == '\xFE' && bytes[1] == '\xFF') || bytes[0] == 0) return to_utf8(bytes, "UTF-16BE");
  }
  if (std::ranges::all_of(bytes, [](unsigned char byte) { return byte < 0x80; })) return bytes;
  if (auto text = to_utf8(bytes, "UTF-8")) return text;
  if (auto text = to_utf8(bytes, "WINDOWS-1252")) return text;
  // Another code page. Its numbers and marks are ASCII too, so only its words come out wrong.
  return to_utf8(bytes, "ISO-8859-1");
}

bool looks_like_text(std::string_view text) {
  const std::string_view start = text.substr(0, 1 << 12);
  const auto controls = std::ranges::count_if(
      start, [](unsigned char letter) { return letter < '\t' || (letter > '\r' && letter < ' '); });
  return text.find('\0') == std::string_view::npos && controls <= 2 + std::ssize(start) / 50;
}

/// Returns errno, or 0.
int write_all(const std::filesystem::path& path, int flags, std::string_view bytes) {
  const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC | flags, DEFFILEMODE);
  if (file < 0) return errno;
  int cause = 0;
  while (cause == 0 && !bytes.empty()) {
    const ssize_t written = write(file, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) cause = errno;
    if (written > 0) bytes.remove_prefix(written);
  }
  return close(file) != 0 && cause == 0 ? errno : cause;
}

InputError unwritable(const std::filesystem::path& path, int cause) {
  return InputError{fmt::format("{}: cannot be written: {}", path.string(), std::strerror(cause))};
}

void unify_line_ends(std::string& text) {
  if (text.find('\r') == std::string::npos) return;
  std::size_t kept = 0;
  for (std::size_t index = 0; index < text.size(); ++index) {
    if (text[index] == '\r' && text[index + 1] == '\n') continue;
    text[kept++] = text[index] == '\r' ? '\n' : text[index];
  }
  text.resize(kept);
}

std::string with_case_changed(std::string_view text, char from_a, char to_a) {
  std::string changed(text);
  for (char& letter : changed) {
    if (letter >= from_a && letter <= from_a + ('z' - 'a')) letter = static_cast<char>(letter - from_a + to_a);
  }
  return changed;
}

std::optional<double> parse_plain_number(std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
  return value;
}

}  // namespace

std::size_t checked_file_size(const std::filesystem::path& path, std::size_t max_bytes) {
  std::error_code error;
  const std::size_t size = std::filesystem::file_size(path, error);
  if (error) {
    if (error == std::errc::not_supported) throw InputError(path.string() + ": is not a regular file");
    throw InputError(fmt::format("{}: cannot be read: {}", path.string(), error.message()));
  }
  if (size > max_bytes) {
    throw InputError(fmt::format("{}: is {} MB, but the limit for this kind of file is {} MB", path.string(),
                                 (size + megabyte - 1) / megabyte, max_bytes / megabyte));
  }
  return size;
}

std::string read_bytes(const std::filesystem::path& path, std::size_t max_bytes) {
  std::string bytes(checked_file_size(path, max_bytes), '\0');
  std::ifstream file(path, std::ios::binary);
  if (!file.read(bytes.data(), std::ssize(bytes))) {
    throw InputError(fmt::format("{}: cannot be read: {}", path.string(), std::strerror(errno)));
  }
  return bytes;
}

TextFile read_text_file(const std::filesystem::path& path, std::size_t max_bytes) {
  return decode_text(path.string(), unpacked(path.string(), read_bytes(path, max_bytes), max_bytes));
}

TextFile decode_text(std::string name, std::string bytes) {
  if (const auto kind = binary_kind_of(bytes)) throw InputError(fmt::format("{}: is not text, but {}", name, *kind));
  std::string text = guess_and_decode(std::move(bytes)).value_or(std::string(1, '\0'));
  if (!looks_like_text(text)) throw InputError(name + ": is not text, but binary data");
  while (text.starts_with(byte_order_mark)) text.erase(0, byte_order_mark.size());
  if (text.ends_with(dos_end_of_file)) text.pop_back();
  unify_line_ends(text);
  return {std::move(name), std::move(text)};
}

void write_file(const std::filesystem::path& path, std::string_view bytes) {
  const std::string draft = path.string() + ".partial";
  unlink(draft.c_str());
  int cause = write_all(draft, O_EXCL, bytes);
  if (cause == 0 && rename(draft.c_str(), path.c_str()) != 0) cause = errno;
  if (cause == 0) return;
  unlink(draft.c_str());
  throw unwritable(path, cause);
}

void write_where_told(const std::filesystem::path& path, std::string_view bytes) {
  std::error_code is_missing;
  const auto status = std::filesystem::symlink_status(path, is_missing);
  if (!std::filesystem::exists(status) || std::filesystem::is_regular_file(status)) return write_file(path, bytes);
  if (const int cause = write_all(path, O_TRUNC, bytes)) throw unwritable(path, cause);
}

InputError error_at(std::string_view name, std::size_t line, std::string_view message) {
  return InputError{fmt::format("{}:{}: {}", name, line, message)};
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (std::size_t end = text.find(separator); end != std::string_view::npos; end = text.find(separator)) {
    parts.push_back(text.substr(0, end));
    text.remove_prefix(end + 1);
  }
  parts.push_back(text);
  return parts;
}

std::vector<std::string_view> split_words(std::string_view text) {
  std::vector<std::string_view> words;
  for (text = trim(text); !text.empty(); text = trim(text.substr(words.back().size()))) {
    words.push_back(text.substr(0, std::min(text.find_first_of(blanks), text.find(no_break_space))));
  }
  return words;
}

std::string_view trim(std::string_view text) {
  const auto is_blank = [](char letter) { return letter == ' ' || (letter >= '\t' && letter <= '\r'); };
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    if (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
    if (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
    if (text.starts_with(no_break_space)) text.remove_prefix(no_break_space.size());
    if (text.ends_with(no_break_space)) text.remove_suffix(no_break_space.size());
  }
  return text;
}

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  std::string result;
  std::size_t start = 0;
  for (std::size_t found = text.find(from); found != std::string::npos; found = text.find(from, start)) {
    result.append(text, start, found - start).append(to);
    start = found + from.size();
  }
  return start == 0 ? std::move(text) : result + text.substr(start);
}

std::string_view start_of(std::string_view text, std::size_t bytes) {
  while (bytes > 0 && bytes < text.size() && (text[bytes] & 0xC0) == 0x80) --bytes;
  return text.substr(0, bytes);
}

bool is_digits(std::string_view text) {
  return !text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos;
}

std::string lower_case(std::string_view text) { return with_case_changed(text, 'A', 'a'); }
std::string upper_case(std::string_view text) { return with_case_changed(text, 'a', 'A'); }

std::optional<double> parse_number(std::string_view text) {
  text = trim(text);
  if (const auto value = parse_plain_number(text)) return value;
  std::string plain = lower_case(text);
  if (plain.starts_with(typographic_minus)) plain.replace(0, typographic_minus.size(), 1, '-');
  if (plain.starts_with('+') && !plain.starts_with("+-")) plain.erase(0, 1);
  std::ranges::replace(plain, 'd', 'e');
  return parse_plain_number(plain);
}

}  // namespace starloop

#include "ephem/core/text.hpp"

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstring>
#include <fstream>

#include <fmt/core.h>
#include <iconv.h>

namespace starloop {
namespace {

constexpr std::string_view blanks = " \t\n\r\f\v";
constexpr std::string_view no_break_space = "\xC2\xA0";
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
  return to_utf8(bytes, "WINDOWS-1252");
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
  return decode_text(path.string(), read_bytes(path, max_bytes));
}

TextFile decode_text(std::string name, std::string bytes) {
  std::string text = guess_and_decode(std::move(bytes)).value_or(std::string(1, '\0'));
  if (text.find('\0') != std::string::npos) {
    throw InputError(fmt::format("{}: is not text in UTF-8, UTF-16 or Windows-1252", name));
  }
  while (text.starts_with(byte_order_mark)) text.erase(0, byte_order_mark.size());
  if (text.ends_with(dos_end_of_file)) text.pop_back();
  unify_line_ends(text);
  return {std::move(name), std::move(text)};
}

void write_file(const std::filesystem::path& path, std::string_view bytes) {
  std::error_code error;
  // A device or a pipe, such as /dev/stdout, must be written to and not replaced.
  const auto status = std::filesystem::symlink_status(path, error);
  const bool in_place = std::filesystem::exists(status) && !std::filesystem::is_regular_file(status);
  const std::filesystem::path draft = in_place ? path : std::filesystem::path(path.string() + ".partial");
  error.clear();
  std::ofstream file(draft, std::ios::binary);
  file.write(bytes.data(), std::ssize(bytes));
  file.close();
  if (!file) error = std::error_code(errno, std::generic_category());
  if (!error && !in_place) std::filesystem::rename(draft, path, error);
  if (!error) return;
  const std::string cause = error.message();
  if (!in_place) std::filesystem::remove(draft, error);
  throw InputError(fmt::format("{}: cannot be written: {}", path.string(), cause));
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

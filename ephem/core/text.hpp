#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ephem/core/result.hpp"

namespace starloop {

inline constexpr std::size_t megabyte = std::size_t{1} << 20;
inline constexpr std::string_view no_break_space = "\xC2\xA0";

/// UTF-8 with "\n" line ends, and the name to give in errors.
struct TextFile {
  std::string name;
  std::string text;
};

/// The size of a regular file. Throws InputError when it is missing, unreadable or larger than `max_bytes`.
std::size_t checked_file_size(const std::filesystem::path& path, std::size_t max_bytes);

std::string read_bytes(const std::filesystem::path& path, std::size_t max_bytes);

/// Reads UTF-8, UTF-16 or a legacy code page (as Windows-1252), with or without a byte-order mark, with any line
/// ending, and packed by gzip or compress.
TextFile read_text_file(const std::filesystem::path& path, std::size_t max_bytes);
TextFile decode_text(std::string name, std::string bytes);

/// Replaces `path` in one step, so that a reader never sees half a file. A link or a pipe there is replaced too, and
/// never written through. Throws InputError on failure.
void write_file(const std::filesystem::path& path, std::string_view bytes);

/// The same for a path that the user gave, which may be a link, a pipe or a device such as /dev/stdout.
void write_where_told(const std::filesystem::path& path, std::string_view bytes);

/// "name:line: message", with lines counted from 1.
InputError error_at(std::string_view name, std::size_t line, std::string_view message);

std::vector<std::string_view> split(std::string_view text, char separator);
std::vector<std::string_view> split_words(std::string_view text);
std::string_view trim(std::string_view text);
std::string replaced(std::string text, std::string_view from, std::string_view to);
/// At most so many bytes, and no part of a letter.
std::string_view start_of(std::string_view text, std::size_t bytes);
bool is_digits(std::string_view text);
std::string lower_case(std::string_view text);
std::string upper_case(std::string_view text);

/// A finite number and nothing else. Takes a leading +, a typographic minus and Fortran's D exponent.
std::optional<double> parse_number(std::string_view text);

}  // namespace starloop

#pragma once

#include <fmt/core.h>

#include "ephem/core/text.hpp"

namespace starloop {

/// One line of a format with fixed columns. Columns are counted from 1, and blanks read as zeros.
struct Card {
  std::string_view text;
  const std::string& file;
  std::size_t line;

  std::string_view cell(std::size_t first, std::size_t last) const {
    return text.size() < first ? "" : text.substr(first - 1, last - first + 1);
  }

  int whole(std::size_t first, std::size_t last, const char* name, int highest = 999'999) const {
    int value = 0;
    for (const char digit : cell(first, last)) {
      if (digit != ' ' && (digit < '0' || digit > '9')) throw error(first, last, name);
      value = 10 * value + (digit == ' ' ? 0 : digit - '0');
    }
    if (value > highest) throw error(first, last, name);
    return value;
  }

  InputError error(std::size_t first, std::size_t last, const char* name) const {
    return error_at(file, line,
                    fmt::format("columns {}-{} hold \"{}\", which is not {}", first, last, cell(first, last), name));
  }
};

/// Less blank lines and # comments.
void for_each_card(const TextFile& file, const auto& read) {
  const std::string text = replaced(file.text, no_break_space, " ");
  std::size_t number = 0;
  for (const std::string_view line : split(text, '\n')) {
    ++number;
    if (!trim(line).empty() && !trim(line).starts_with('#')) read(Card{line, file.name, number});
  }
}

}  // namespace starloop

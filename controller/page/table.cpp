#include "controller/page/table.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "ephem/core/text.hpp"

namespace starloop {
namespace {

std::string csv_cell(std::string text) {
  if (text.find_first_of("=+-@\t\r") == 0 && !parse_number(text)) text.insert(0, 1, '\'');
  if (text.find_first_of(",\"\n\r") == std::string::npos) return text;
  return fmt::format("\"{}\"", fmt::join(split(text, '"'), "\"\""));
}

template <typename Format>
std::string each_row(const Table& table, const Format& format) {
  std::string text = format(table.header) + "\n";
  for (const auto& row : table.rows) text += format(row) + "\n";
  return text;
}

}  // namespace

std::string figure_text(double value, int digits) {
  if (std::isnan(value)) return "none";
  const bool is_large = std::abs(value) >= std::pow(10, digits) - 0.5 && std::abs(value) < 1e9;
  return is_large ? fmt::format("{:.0f}", value) : fmt::format("{:.{}g}", value, digits);
}

std::string exact_text(double value) { return std::isnan(value) ? "" : fmt::format("{}", value); }

std::string to_plain_text(const Table& table) {
  std::vector<std::size_t> widths(table.header.size());
  each_row(table, [&widths](const std::vector<std::string>& row) {
    for (std::size_t column = 0; column < row.size(); ++column)
      widths.at(column) = std::max(widths[column], row[column].size());
    return std::string();
  });
  return each_row(table, [&widths](const std::vector<std::string>& row) {
    std::string line = fmt::format("{:<{}}", row.front(), widths.front());
    for (std::size_t column = 1; column < row.size(); ++column)
      line += fmt::format("{:>{}}", row[column], widths[column] + 3);
    return line;
  });
}

std::string to_csv(const Table& table) {
  return each_row(table, [](std::vector<std::string> row) {
    std::ranges::transform(row, row.begin(), csv_cell);
    return fmt::format("{}", fmt::join(row, ","));
  });
}

}  // namespace starloop

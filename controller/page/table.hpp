#pragma once

#include <string>
#include <vector>

namespace starloop {

struct Table {
  std::vector<std::string> header;
  std::vector<std::vector<std::string>> rows{};
};

/// About `digits` significant digits, without an exponent where that is easy to read. NaN is "none".
std::string figure_text(double value, int digits = 3);

/// The shortest text that reads back as the same number. NaN is empty.
std::string exact_text(double value);

/// Aligned for a terminal.
std::string to_plain_text(const Table& table);

/// Text that a spreadsheet would run as a formula gets a leading apostrophe.
std::string to_csv(const Table& table);

}  // namespace starloop

#pragma once

#include <cstddef>
#include <functional>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ephem/core/text.hpp"

namespace starloop {

using NameWords = std::vector<std::string>;

/// "ra_(j2000,_°)" is ra, j2000, deg.
NameWords words_in_name(std::string name);
/// `wanted` is words between blanks.
bool has_any(const NameWords& words, std::string_view wanted);

/// Reads a table with named columns, a row at a time, as people and spreadsheets save it: separated by commas,
/// semicolons, tabs, bars or blanks, with quotes, decimal commas, any letter case, a title above the header, blank
/// rows, a row of totals and # comments. A copy reads on by itself.
class CsvReader {
 public:
  /// The header is the first line that has all of the `required` columns. `file` must outlive the reader.
  CsvReader(const TextFile& file, std::initializer_list<std::string_view> required);

  /// Or the first whose names, in lower case, pass a test. `wanted` ends "no header line with the columns".
  CsvReader(const TextFile& file, const std::function<bool(const std::vector<std::string>&)>& is_header,
            std::string_view wanted);

  /// Throws if two have the name.
  std::optional<std::size_t> find_column(std::string_view name) const;
  std::size_t column(std::string_view name) const;
  const std::vector<std::string>& columns() const { return header_; }

  /// The value of a line such as "# time system = GPS" above the header, by any of these names.
  std::optional<std::string> stated(std::string_view names) const;

  /// From now on a row with more cells than the header is no error, and is left to the caller.
  void keep_ragged_rows() { keeps_ragged_rows_ = true; }
  std::size_t cell_count() const { return cells_.size(); }

  /// Moves to the next row of data; false at the end.
  bool next_row();

  std::string_view text(std::size_t column) const;
  double number(std::size_t column) const;
  double number_within(std::size_t column, double low, double high) const;
  /// Empty for a missing column or an empty cell.
  std::optional<double> optional_number(std::optional<std::size_t> column) const;

  /// An error that names the file and the current line.
  InputError error(std::string_view message) const;
  /// `rule` follows "must be".
  InputError bad_cell(std::size_t column, std::string_view rule) const;
  std::size_t line() const { return line_; }

 private:
  void read_cells();
  std::vector<std::string> names_in(const std::vector<std::string>& cells) const;
  bool has_decimal_commas() const;

  const TextFile& file_;
  std::size_t offset_ = 0;
  std::size_t line_ = 0;
  char separator_ = ',';
  std::size_t preamble_size_ = 0;
  bool keeps_ragged_rows_ = false;
  bool has_open_quote_ = false;
  mutable std::optional<bool> decimal_commas_;
  std::vector<std::string> header_;
  std::vector<std::string> cells_;
};

}  // namespace starloop

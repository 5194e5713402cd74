#include "ephem/core/csv.hpp"

#include <algorithm>

#include <fmt/format.h>

namespace starloop {
namespace {

constexpr std::size_t max_title_lines = 100;

std::string column_name(std::string_view cell) {
  if (cell.starts_with('#')) cell.remove_prefix(1);
  std::string name = lower_case(trim(cell));
  std::ranges::replace_if(
      name, [](char letter) { return letter == ' ' || letter == '-'; }, '_');
  return name;
}

/// A spreadsheet's errors, such as #DIV/0! and #N/A, begin like comments but stand for lost data.
bool is_comment(std::string_view cell) {
  const bool is_error =
      cell.find(' ') == std::string_view::npos && (cell.ends_with('!') || cell.ends_with('?') || cell == "#N/A");
  return cell.starts_with('#') && !is_error;
}

}  // namespace

CsvReader::CsvReader(const TextFile& file, std::initializer_list<std::string_view> required)
    : CsvReader(
          file,
          [required](const std::vector<std::string>& names) {
            return std::ranges::all_of(required,
                                       [&](std::string_view name) { return std::ranges::count(names, name) > 0; });
          },
          fmt::format("{}", fmt::join(required, ", "))) {}

CsvReader::CsvReader(const TextFile& file, const std::function<bool(const std::vector<std::string>&)>& is_header,
                     std::string_view wanted)
    : file_(file) {
  std::size_t start = 0;
  for (std::size_t line = 0; line < max_title_lines && start < file.text.size(); ++line) {
    for (const char separator : {',', ';', '\t', '|'}) {
      separator_ = separator;
      offset_ = start;
      line_ = line;
      read_cells();
      header_.resize(cells_.size());
      std::ranges::transform(cells_, header_.begin(), column_name);
      if (!is_header(header_)) continue;
      for (const std::string& name : header_) {
        if (!name.empty() && std::ranges::count(header_, name) > 1) throw error("two columns are named " + name);
      }
      return;
    }
    start = std::min(file.text.find('\n', start), file.text.size()) + 1;
  }
  throw error_at(file.name, 1, fmt::format("no header line with the columns {}", wanted));
}

std::optional<std::size_t> CsvReader::find_column(std::string_view name) const {
  const auto found = std::ranges::find(header_, name);
  if (found == header_.end()) return std::nullopt;
  return found - header_.begin();
}

std::size_t CsvReader::column(std::string_view name) const {
  if (const auto index = find_column(name)) return *index;
  throw error(fmt::format("no column {}", name));
}

void CsvReader::read_cells() {
  const std::string& text = file_.text;
  ++line_;
  cells_.assign(1, {});
  bool quoted = false;
  for (; offset_ < text.size() && (quoted || text[offset_] != '\n'); ++offset_) {
    const char letter = text[offset_];
    if (letter == '"' && quoted) {
      quoted = text[offset_ + 1] == '"';
      if (quoted) cells_.back() += text[++offset_];
    } else if (letter == '"' && trim(cells_.back()).empty()) {
      quoted = true;
    } else if (letter == separator_ && !quoted) {
      cells_.emplace_back();
    } else {
      cells_.back() += letter;
      line_ += letter == '\n' ? 1 : 0;
    }
  }
  ++offset_;
  has_open_quote_ = quoted;
}

bool CsvReader::next_row() {
  const auto is_blank = [](const std::string& cell) { return trim(cell).empty(); };
  while (offset_ < file_.text.size()) {
    const std::size_t first_line = line_ + 1;
    read_cells();
    if (has_open_quote_) throw error_at(file_.name, first_line, "a quotation mark is never closed");
    if (std::ranges::all_of(cells_, is_blank) || is_comment(trim(cells_.front()))) continue;
    if (column_name(cells_.front()) == header_.front() && !header_.front().empty()) continue;
    if (cells_.size() > header_.size() && !std::all_of(cells_.begin() + std::ssize(header_), cells_.end(), is_blank)) {
      throw error(fmt::format("has {} cells, but the header has {}", cells_.size(), header_.size()));
    }
    return true;
  }
  return false;
}

std::string_view CsvReader::text(std::size_t column) const {
  return column < cells_.size() ? trim(cells_[column]) : std::string_view();
}

double CsvReader::number(std::size_t column) const {
  constexpr std::size_t longest_quote = 40;
  if (const auto value = parse_number(text(column))) return *value;
  std::string with_point(text(column));
  std::ranges::replace(with_point, ',', '.');
  if (const auto value = parse_number(with_point)) return *value;
  throw error(
      fmt::format("{} is \"{}\", but must be a number", header_[column], text(column).substr(0, longest_quote)));
}

double CsvReader::number_within(std::size_t column, double low, double high) const {
  const double value = number(column);
  if (value >= low && value <= high) return value;
  throw error(fmt::format("{} is {}, but must be between {} and {}", header_[column], value, low, high));
}

std::optional<double> CsvReader::optional_number(std::optional<std::size_t> column) const {
  if (!column || text(*column).empty()) return std::nullopt;
  return number(*column);
}

InputError CsvReader::error(std::string_view message) const { return error_at(file_.name, line_, message); }

}  // namespace starloop

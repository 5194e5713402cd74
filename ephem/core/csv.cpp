#include "ephem/core/csv.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <span>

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
  return (cell.starts_with('#') && !is_error) || cell.starts_with("! ");
}

/// A row that a spreadsheet's user adds below the data.
bool is_a_total(const std::vector<std::string>& cells) {
  constexpr std::array<std::string_view, 10> labels{"total", "count", "totals", "subtotal", "grand",
                                                    "sum",   "summe", "gesamt", "average",  "mean"};
  const auto label = std::ranges::find_if(cells, [](const std::string& cell) { return !trim(cell).empty(); });
  if (std::isalpha(static_cast<unsigned char>(trim(*label).front())) == 0) return false;
  return std::ranges::count(labels, words_in_name(lower_case(*label)).front()) > 0 &&
         label->find('.') == std::string::npos && std::none_of(label + 1, cells.end(), [](const std::string& cell) {
           return cell.find(':') != std::string::npos;
         });
}

/// Such as 42,618 and -1,234,567, with `mark` for the comma.
bool is_in_thousands(std::string_view text, char mark) {
  if (text.starts_with('-') || text.starts_with('+')) text.remove_prefix(1);
  const auto groups = split(text, mark);
  return groups.size() > 1 && groups[0].size() <= 3 && !text.starts_with('0') &&
         std::ranges::all_of(groups, is_digits) &&
         std::all_of(groups.begin() + 1, groups.end(), [](std::string_view group) { return group.size() == 3; });
}

std::optional<double> with_decimal_comma(std::string_view text) {
  return parse_number(replaced(std::string(text), ",", "."));
}

/// Such as 42,618.5 and 42.618,5.
std::optional<double> with_thousands(std::string_view text) {
  const std::size_t point = text.find_last_of(".,");
  if (point == std::string_view::npos) return std::nullopt;
  const char mark = text[point] == '.' ? ',' : '.';
  if (!is_in_thousands(text.substr(0, point), mark)) return std::nullopt;
  return with_decimal_comma(replaced(std::string(text), {&mark, 1}, ""));
}

}  // namespace

NameWords words_in_name(std::string name) {
  for (const char* part : {"sec", "min"})
    name = replaced(std::move(name), std::string("arc_") + part, std::string("arc") + part);
  for (const auto& [mark, word] : {std::pair("°", " deg "),
                                   {"″", " arcsec "},
                                   {"''", " arcsec "},
                                   {"\"", " arcsec "},
                                   {"′", " arcmin "},
                                   {"'", " arcmin "},
                                   {"µ", "u"},
                                   {"μ", "u"},
                                   {"σ", " sigma "}})
    name = replaced(std::move(name), mark, word);
  std::ranges::replace_if(
      name, [](unsigned char letter) { return std::isalnum(letter) == 0; }, ' ');
  const auto words = split_words(name);
  return {words.begin(), words.end()};
}

bool has_any(const NameWords& words, std::string_view wanted) {
  const auto choices = split_words(wanted);
  return std::ranges::find_first_of(words, choices) != words.end();
}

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
  // Blanks come last, since a title's words could pass for a header.
  for (const std::string_view separators : {",;\t|", " "}) {
    std::size_t start = 0;
    for (std::size_t line = 0; line < max_title_lines && start < file.text.size(); ++line) {
      for (const char separator : separators) {
        separator_ = separator;
        offset_ = start;
        line_ = line;
        read_cells();
        header_ = names_in(cells_);
        if (!is_header(header_)) continue;
        preamble_size_ = start;
        return;
      }
      start = std::min(file.text.find('\n', start), file.text.size()) + 1;
    }
  }
  throw error_at(file.name, 1, fmt::format("no header line with the columns {}", wanted));
}

std::vector<std::string> CsvReader::names_in(const std::vector<std::string>& cells) const {
  std::vector<std::string> names(cells.size());
  std::ranges::transform(cells, names.begin(), column_name);
  if (separator_ == ' ') std::erase(names, "");
  return names;
}

std::optional<std::size_t> CsvReader::find_column(std::string_view name) const {
  const auto found = std::ranges::find(header_, name);
  if (found == header_.end()) return std::nullopt;
  if (std::ranges::count(header_, name) > 1) throw error(fmt::format("two columns are named {}", name));
  return found - header_.begin();
}

std::optional<std::string> CsvReader::stated(std::string_view names) const {
  for (const std::string_view line : split(std::string_view(file_.text).substr(0, preamble_size_), '\n')) {
    const std::size_t mark = line.find_first_of("=:");
    if (mark == std::string_view::npos || !has_any({column_name(trim(line.substr(0, mark)))}, names)) continue;
    const std::string_view value = line.substr(mark + 1);
    return std::string(trim(value.substr(0, value.find_first_of(",;|(\""))));
  }
  return std::nullopt;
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
    } else if (separator_ == ' ' && (letter == ' ' || letter == '\t') && !quoted) {
      if (!cells_.back().empty()) cells_.emplace_back();
    } else if (letter == separator_ && !quoted) {
      cells_.emplace_back();
    } else {
      cells_.back() += letter;
      line_ += letter == '\n' ? 1 : 0;
    }
  }
  if (separator_ == ' ' && cells_.size() > 1 && cells_.back().empty()) cells_.pop_back();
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
    if (column_name(cells_.front()) == header_.front() && !header_.front().empty()) {
      const std::vector<std::string> names = names_in(cells_);
      if (!std::ranges::equal(std::span(names).first(std::min(names.size(), header_.size())),
                              std::span(header_).first(std::min(names.size(), header_.size()))))
        throw error("a second header has other columns than the first; give each table a file of its own");
      continue;
    }
    if (is_a_total(cells_)) continue;
    // Between blanks, a missing cell would move the others.
    if (keeps_ragged_rows_) return true;
    if (cells_.size() > header_.size() ? !std::all_of(cells_.begin() + std::ssize(header_), cells_.end(), is_blank)
                                       : separator_ == ' ' && cells_.size() < header_.size()) {
      throw error(fmt::format("has {} cells, but the header has {}", cells_.size(), header_.size()));
    }
    return true;
  }
  return false;
}

std::string_view CsvReader::text(std::size_t column) const {
  return column < cells_.size() ? trim(cells_[column]) : std::string_view();
}

bool CsvReader::has_decimal_commas() const {
  const auto settles_it = [](const std::string& cell) {
    return cell.find(',') != std::string::npos && with_decimal_comma(cell) && !is_in_thousands(trim(cell), ',');
  };
  if (decimal_commas_) return *decimal_commas_;
  CsvReader rest = *this;
  decimal_commas_ = separator_ == ';' || std::ranges::any_of(cells_, settles_it);
  while (!*decimal_commas_ && rest.next_row()) decimal_commas_ = std::ranges::any_of(rest.cells_, settles_it);
  return *decimal_commas_;
}

double CsvReader::number(std::size_t column) const {
  const std::string_view cell = text(column);
  if (const auto value = parse_number(cell)) return *value;
  if (const auto value = with_decimal_comma(cell)) {
    if (!is_in_thousands(cell, ',')) decimal_commas_ = true;
    if (has_decimal_commas()) return *value;
    throw bad_cell(column, "written without the comma, which could mark thousands or decimals");
  }
  if (const auto value = with_thousands(cell)) return *value;
  throw bad_cell(column, "a number");
}

InputError CsvReader::bad_cell(std::size_t column, std::string_view rule) const {
  constexpr std::size_t longest_quote = 40;
  return error(
      fmt::format("{} is \"{}\", but must be {}", header_[column], start_of(text(column), longest_quote), rule));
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

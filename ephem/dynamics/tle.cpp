#include "ephem/dynamics/tle.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include <fmt/core.h>

#include "ephem/core/units.hpp"

namespace starloop {
namespace {

constexpr std::size_t line_length = 69;
constexpr std::size_t longest_name = 24;
constexpr std::string_view alpha5_letters = "ABCDEFGHJKLMNPQRSTUVWXYZ";  // for 10 to 33

struct Field {
  std::size_t first;  // counted from 1
  std::size_t last;
  std::string_view name;
};
constexpr Field number_field{3, 7, "the catalogue number"};
constexpr Field designator_field{10, 17, "the international designator"};
constexpr Field type_field{63, 63, "the ephemeris type"};
constexpr Field year_field{19, 20, "the epoch's year"};
constexpr Field day_field{21, 32, "the epoch's day of the year"};
constexpr Field bstar_field{54, 61, "the drag term B*"};
constexpr Field inclination_field{9, 16, "the inclination"};
constexpr Field node_field{18, 25, "the ascending node"};
constexpr Field eccentricity_field{27, 33, "the eccentricity"};
constexpr Field perigee_field{35, 42, "the argument of perigee"};
constexpr Field anomaly_field{44, 51, "the mean anomaly"};
constexpr Field motion_field{53, 63, "the mean motion"};

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

std::optional<int> whole_number(std::string_view digits) {
  if (digits.empty() || !std::ranges::all_of(digits, is_digit)) return std::nullopt;
  int value = 0;
  for (const char digit : digits) value = 10 * value + (digit - '0');
  return value;
}

/// Digits after an unwritten decimal point, where a leading blank is a zero.
std::optional<double> fraction(std::string_view digits) {
  const auto value = whole_number(digits.substr(std::min(digits.find_first_not_of(' '), digits.size())));
  if (!value) return std::nullopt;
  return *value / std::pow(10.0, static_cast<double>(digits.size()));
}

struct Line {
  std::string_view file;
  std::size_t number;
  std::string_view text;

  InputError error(std::string_view message) const { return error_at(file, number, message); }
  std::string_view cell(const Field& field) const { return text.substr(field.first - 1, field.last - field.first + 1); }
  InputError bad(const Field& field, std::string_view rule) const {
    return error(fmt::format("{} (columns {}-{}) is \"{}\", but must be {}", field.name, field.first, field.last,
                             trim(cell(field)), rule));
  }
  /// A name too may begin with a digit and a blank.
  bool is_element_line(char which) const { return text.size() > longest_name && text[0] == which && text[1] == ' '; }
};

void check_line(const Line& line) {
  const std::string_view columns = line.text.substr(0, line_length);
  const auto* odd = std::ranges::find_if(columns, [](unsigned char letter) { return letter < ' ' || letter > '~'; });
  if (odd != columns.end())
    throw line.error(fmt::format("column {} holds a tab, or a letter that is not ASCII", odd - columns.begin() + 1));
  if (line.text.size() < line_length) {
    throw line.error(fmt::format("has {} columns, but an element line needs {}", line.text.size(), line_length));
  }
  int sum = 0;
  for (const char letter : line.text.substr(0, line_length - 1)) {
    sum += is_digit(letter) ? letter - '0' : static_cast<int>(letter == '-');
  }
  const char given = line.text[line_length - 1];
  if (given - '0' != sum % 10) {
    throw line.error(fmt::format("the checksum is \"{}\", but the line adds up to {}", given, sum % 10));
  }
}

double number_in(const Line& line, const Field& field, double least, double most) {
  const auto value = parse_number(trim(line.cell(field)));
  if (!value || *value < least || *value > most)
    throw line.bad(field, fmt::format("a number from {} to {}", least, most));
  return *value;
}

int catalogue_number_of(const Line& line) {
  const auto number = parse_catalogue_number(line.cell(number_field));
  if (!number) throw line.bad(number_field, "five digits, or a capital other than I and O and four digits");
  return *number;
}

void check_type(const Line& line) {
  const std::string_view type = trim(line.cell(type_field));
  if (type.empty() || type == "0") return;
  const std::string_view meaning = type == "4"   ? "that is SGP4-XP, whose elements SGP4 would misread"
                                   : type == "2" ? "that may mean Brouwer's mean motion, where SGP4 takes Kozai's"
                                                 : "its elements are of another theory";
  throw line.bad(type_field, fmt::format("0, for SGP4: {}", meaning));
}

Epoch epoch_of(const Line& line) {
  const auto short_year = whole_number(trim(line.cell(year_field)));
  if (!short_year) throw line.bad(year_field, "two digits");
  const int year = year_ending_in(*short_year);
  // Some sets name New Year's Day as a day past the end of the year before.
  const double days = number_in(line, day_field, 0, 367) - 1;
  JulianDate midnight = parse_epoch(fmt::format("{}-01-01", year), TimeScale::tt)->julian_date(TimeScale::tt);
  midnight.whole += std::floor(days);
  return Epoch::from_julian_date(midnight, TimeScale::utc) + (days - std::floor(days)) * day;
}

/// "-12345-6" is -0.12345e-6.
double bstar_of(const Line& line) {
  constexpr std::string_view signs = " +-";
  const std::string_view cell = line.cell(bstar_field);
  if (trim(cell).empty()) return 0;
  const auto mantissa = fraction(cell.substr(1, 5));
  const auto exponent = whole_number(cell.substr(7));
  const auto is_sign = [&](char letter) { return letter == '0' || signs.find(letter) != std::string_view::npos; };
  if (!mantissa || !exponent || !is_sign(cell[0]) || !is_sign(cell[6])) throw line.bad(bstar_field, "like -12345-6");
  return (cell[0] == '-' ? -*mantissa : *mantissa) * std::pow(10.0, cell[6] == '-' ? -*exponent : *exponent);
}

MeanElements read_set(std::string_view name, const Line& first, const Line& second) {
  check_line(first);
  check_line(second);
  check_type(first);
  MeanElements elements{.name = std::string(name),
                        .catalogue_number = catalogue_number_of(first),
                        .epoch = epoch_of(first),
                        .bstar = bstar_of(first),
                        .designator = long_designator(trim(first.cell(designator_field))).value_or("")};
  if (catalogue_number_of(second) != elements.catalogue_number) {
    throw second.bad(number_field, fmt::format("{} as on the line before", trim(first.cell(number_field))));
  }
  const auto eccentricity = fraction(second.cell(eccentricity_field));
  if (!eccentricity) throw second.bad(eccentricity_field, "seven digits");
  elements.eccentricity = *eccentricity;
  elements.inclination = number_in(second, inclination_field, 0, 180) * degree;
  elements.ascending_node = number_in(second, node_field, 0, 360) * degree;
  elements.argument_of_perigee = number_in(second, perigee_field, 0, 360) * degree;
  elements.mean_anomaly = number_in(second, anomaly_field, 0, 360) * degree;
  elements.mean_motion = number_in(second, motion_field, 0, 100) * 2 * pi / day;
  if (elements.mean_motion == 0) throw second.bad(motion_field, "above 0");
  return elements;
}

/// Takes one set off the front of the lines, or as much of one as is there.
TleEntry take_entry(std::span<const Line>& lines) {
  const auto take_if = [&lines](bool is_it) {
    const Line* line = is_it ? &lines.front() : nullptr;
    lines = lines.subspan(is_it ? 1 : 0);
    return line;
  };
  const Line* title = take_if(!lines[0].is_element_line('1') && !lines[0].is_element_line('2'));
  const Line* first = take_if(!lines.empty() && lines[0].text.starts_with("1 "));
  const Line* second = take_if(!lines.empty() && lines[0].text.starts_with("2 "));
  TleEntry entry;
  if (title != nullptr) entry.name = title->text.starts_with("0 ") ? trim(title->text.substr(2)) : title->text;
  if (const Line* numbered = first != nullptr ? first : second)
    entry.catalogue_number = parse_catalogue_number(numbered->cell(number_field));
  try {
    if (first == nullptr && title != nullptr)
      throw title->error("is taken for a name, but line 1 of an element set does not follow");
    if (first != nullptr && second == nullptr) throw first->error("line 1 of an element set has no line 2 after it");
    if (first == nullptr && second != nullptr) throw second->error("line 2 of an element set has no line 1 before it");
    if (first != nullptr) entry.elements = read_set(entry.name, *first, *second);
  } catch (const InputError& error) {
    entry.elements = Failure{error.what()};
  }
  return entry;
}

}  // namespace

std::optional<int> parse_catalogue_number(std::string_view text) {
  constexpr std::size_t most_digits = 9;
  text = trim(text);
  const std::size_t letter = text.size() == 5 ? alpha5_letters.find(text[0]) : std::string_view::npos;
  if (letter == std::string_view::npos) return text.size() <= most_digits ? whole_number(text) : std::nullopt;
  const auto digits = whole_number(text.substr(1));
  return digits ? std::optional(*digits + 10'000 * (10 + static_cast<int>(letter))) : std::nullopt;
}

std::optional<std::string> long_designator(std::string_view text) {
  const bool is_one = text.size() > 5 && text.size() <= 8 && is_digits(text.substr(0, 5)) &&
                      text.find_first_not_of(alpha5_letters, 5) == std::string_view::npos;
  if (!is_one) return std::nullopt;
  return fmt::format("{}-{}", year_ending_in(whole_number(text.substr(0, 2)).value_or(0)), text.substr(2));
}

std::vector<TleEntry> read_tles(const TextFile& file) {
  // Sets that were copied from a web page have these for blanks.
  const std::string text = replaced(file.text, no_break_space, " ");
  std::vector<Line> lines;
  std::size_t line_number = 0;
  for (const std::string_view padded : split(text, '\n')) {
    ++line_number;
    const std::string_view line = trim(padded);
    if (!line.empty() && !line.starts_with('#')) lines.push_back({file.name, line_number, line});
  }
  std::vector<TleEntry> entries;
  for (std::span<const Line> rest = lines; !rest.empty();) entries.push_back(take_entry(rest));
  if (entries.empty()) throw InputError(file.name + ": holds no element set");
  return entries;
}

}  // namespace starloop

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
constexpr int first_year = 1957;
constexpr std::string_view alpha5_letters = "ABCDEFGHJKLMNPQRSTUVWXYZ";  // for 10 to 33

struct Field {
  std::size_t first;  // counted from 1
  std::size_t last;
  std::string_view name;
};
constexpr Field number_field{3, 7, "the catalogue number"};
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
  const std::string_view cell = line.cell(number_field);
  const std::size_t letter = alpha5_letters.find(cell[0]);
  const bool is_alpha5 = letter != std::string_view::npos;
  const auto digits = whole_number(is_alpha5 ? cell.substr(1) : trim(cell));
  if (!digits) throw line.bad(number_field, "five digits, or a capital other than I and O and four digits");
  return *digits + (is_alpha5 ? 10'000 * (10 + static_cast<int>(letter)) : 0);
}

Epoch epoch_of(const Line& line) {
  const auto short_year = whole_number(trim(line.cell(year_field)));
  if (!short_year) throw line.bad(year_field, "two digits");
  const int year = first_year + (*short_year + 100 - first_year % 100) % 100;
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
  MeanElements elements{.name = std::string(name),
                        .catalogue_number = catalogue_number_of(first),
                        .epoch = epoch_of(first),
                        .bstar = bstar_of(first)};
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

}  // namespace

std::vector<MeanElements> read_tles(const TextFile& file) {
  std::vector<Line> lines;
  std::size_t line_number = 0;
  for (const std::string_view padded : split(file.text, '\n')) {
    ++line_number;
    const std::string_view text = trim(padded);
    if (!text.empty() && !text.starts_with('#')) lines.push_back({file.name, line_number, text});
  }

  std::vector<MeanElements> sets;
  for (auto line = lines.begin(); line != lines.end(); line += 2) {
    if (line->is_element_line('2')) throw line->error("line 2 of an element set has no line 1 before it");
    std::string_view name;
    if (!line->is_element_line('1')) {
      name = line->text.starts_with("0 ") ? trim(line->text.substr(2)) : line->text;
      if (line + 1 == lines.end() || !line[1].text.starts_with("1 ")) {
        throw line->error("is taken for a name, but line 1 of an element set does not follow");
      }
      ++line;
    }
    if (line + 1 == lines.end() || !line[1].text.starts_with("2 ")) {
      throw line->error("line 1 of an element set has no line 2 after it");
    }
    sets.push_back(read_set(name, line[0], line[1]));
  }
  if (sets.empty()) throw InputError(file.name + ": holds no element set");
  return sets;
}

}  // namespace starloop

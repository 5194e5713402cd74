#include "ephem/core/unit_text.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/core.h>

#include "ephem/core/text.hpp"
#include "ephem/core/units.hpp"

namespace starloop {
namespace {

enum class Dimension { length, time, angle, mass };

struct BaseUnit {
  std::string_view names;
  Dimension dimension;
  double size;
};

constexpr std::array base_units{
    BaseUnit{"km kilometer kilometers kilometre kilometres", Dimension::length, 1},
    BaseUnit{"m meter meters metre metres", Dimension::length, metre},
    BaseUnit{"cm", Dimension::length, metre / 100},
    BaseUnit{"mm", Dimension::length, metre / 1000},
    BaseUnit{"ft feet", Dimension::length, 0.3048 * metre},
    BaseUnit{"mi miles", Dimension::length, 1.609344},
    BaseUnit{"nmi", Dimension::length, 1.852},
    BaseUnit{"au", Dimension::length, astronomical_unit},
    BaseUnit{"er", Dimension::length, 6378.135},  // SGP4's Earth
    BaseUnit{"s sec second seconds", Dimension::time, 1},
    BaseUnit{"ms msec millisecond milliseconds", Dimension::time, millisecond},
    BaseUnit{"us usec", Dimension::time, microsecond},
    BaseUnit{"ns", Dimension::time, microsecond / 1000},
    BaseUnit{"min minutes", Dimension::time, 60},
    BaseUnit{"h hr hrs hour hours", Dimension::time, hour},
    BaseUnit{"d day days", Dimension::time, day},
    BaseUnit{"rad rads radian radians", Dimension::angle, 1},
    BaseUnit{"mrad", Dimension::angle, 1e-3},
    BaseUnit{"urad", Dimension::angle, 1e-6},
    BaseUnit{"rev", Dimension::angle, 2 * pi},
    BaseUnit{"deg degs degree degrees", Dimension::angle, degree},
    BaseUnit{"mdeg", Dimension::angle, degree / 1000},
    BaseUnit{"gon", Dimension::angle, pi / 200},
    BaseUnit{"arcmin arcmins amin arcminute arcminutes", Dimension::angle, 60 * arcsec},
    BaseUnit{"arcsec asec as arcsecs arcsecond arcseconds", Dimension::angle, arcsec},
    BaseUnit{"mas milliarcsec", Dimension::angle, milliarcsec},
    BaseUnit{"kg", Dimension::mass, 1},
    BaseUnit{"g", Dimension::mass, 1e-3},
};

struct Unit {
  double size = 1;
  std::array<int, 4> powers{};
};

/// Such as "km2". False when it is no unit.
bool multiply(Unit& unit, std::string_view factor, int sign) {
  if (factor == "1" || factor.empty()) return true;
  const std::size_t end = std::min(factor.find_first_of("-123456789"), factor.size());
  const double power = sign * (end == factor.size() ? 1 : parse_number(factor.substr(end)).value_or(0));
  const auto* base = std::ranges::find_if(base_units, [name = factor.substr(0, end)](const BaseUnit& one) {
    return std::ranges::count(split_words(one.names), name) > 0;
  });
  if (base == base_units.end() || power == 0 || std::abs(power) > 9 || power != std::round(power)) return false;
  unit.size *= std::pow(base->size, power);
  unit.powers.at(static_cast<std::size_t>(base->dimension)) += static_cast<int>(power);
  return true;
}

std::optional<Unit> unit_written(std::string_view text) {
  const std::string plain = replaced(replaced(lower_case(text), "**", ""), "^", "");
  Unit unit;
  int sign = 1;
  for (const std::string_view part : split(plain == "n/a" ? "" : std::string_view(plain), '/')) {
    for (const std::string_view factor : split(part, '*')) {
      if (!multiply(unit, trim(factor), sign)) return std::nullopt;
    }
    sign = -1;
  }
  return unit;
}

}  // namespace

std::optional<double> unit_ratio(std::string_view from, std::string_view to) {
  if (from == to) return 1;
  const auto given = unit_written(from);
  const auto wanted = unit_written(to);
  if (!given || !wanted || given->powers != wanted->powers) return std::nullopt;
  return given->size / wanted->size;
}

Result<double> parse_quantity(std::string_view text, std::string_view unit) {
  text = trim(text);
  const std::size_t open =
      text.ends_with(']') || text.ends_with('>') ? text.find_first_of("[<") : std::string_view::npos;
  const auto number = parse_number(text.substr(0, open));
  if (!number) return Failure{"a number"};
  const std::string_view given =
      open == std::string_view::npos ? "" : trim(text.substr(open + 1, text.size() - open - 2));
  if (const auto ratio = given.empty() ? 1 : unit_ratio(given, unit)) return *number * *ratio;
  return Failure{unit.empty() ? "a number with no unit" : fmt::format("in {}, or another unit of that kind", unit)};
}

}  // namespace starloop

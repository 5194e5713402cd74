#include <algorithm>

#include "nav/formats/observations/card.hpp"
#include "nav/formats/observations/tracking_file.hpp"

namespace starloop {
namespace {

constexpr std::size_t first_angle_column = 48;
constexpr std::size_t sign_column = 55;
constexpr std::size_t last_needed_column = 59;

/// How the digits after an angle's whole hours or degrees divide them.
enum class Fraction { seconds, minutes, decimal };

struct AngleFormat {
  Observable observable;
  Fraction around;
  Fraction up;
  double sigma_unit;
};

constexpr std::array<AngleFormat, 7> angle_formats{
    {{Observable::ra_dec, Fraction::seconds, Fraction::seconds, arcsec},
     {Observable::ra_dec, Fraction::minutes, Fraction::minutes, 60 * arcsec},
     {Observable::ra_dec, Fraction::minutes, Fraction::decimal, degree},
     {Observable::az_el, Fraction::seconds, Fraction::seconds, arcsec},
     {Observable::az_el, Fraction::minutes, Fraction::minutes, 60 * arcsec},
     {Observable::az_el, Fraction::decimal, Fraction::decimal, degree},
     {Observable::ra_dec, Fraction::seconds, Fraction::decimal, degree}}};

enum EquinoxCode { equinox_of_date = 0, equinox_1950 = 4, equinox_2000 = 5, equinox_2050 = 6 };

/// The whole part lies from `first` up to `point`, and its fraction from there to `last`.
double angle_on(const Card& card, std::size_t first, std::size_t point, std::size_t last, Fraction fraction) {
  const auto decimals = [&](std::size_t from) {
    return card.whole(from, last, "part of an angle") / std::pow(10.0, static_cast<double>(last + 1 - from));
  };
  const double whole = card.whole(first, point - 1, "part of an angle");
  if (fraction == Fraction::decimal) return whole + decimals(point);
  const double minutes = card.whole(point, point + 1, "minutes", 59);
  if (fraction == Fraction::minutes) return whole + (minutes + decimals(point + 2)) / 60;
  if (100 * decimals(point + 2) > 60) throw card.error(point + 2, last, "seconds");
  return whole + minutes / 60 + 100 * decimals(point + 2) / 3600;
}

/// Two digits, M and X, stand for M times ten to the X less 8.
double uncertainty_on(const Card& card, std::size_t first) {
  return card.whole(first, first, "an uncertainty") *
         std::pow(10.0, card.whole(first + 1, first + 1, "an uncertainty") - 8);
}

Epoch time_on(const Card& card) {
  const auto part = [&card](std::size_t first, std::size_t last) { return card.whole(first, last, "part of a time"); };
  const auto epoch = parse_epoch(fmt::format("{:04}-{}-{}T{}:{:02}:{:02}.{:03}", part(24, 27), part(28, 29),
                                             part(30, 31), part(32, 33), part(34, 35), part(36, 37), part(38, 40)));
  if (!epoch) throw card.error(24, 40, "a time");
  return *epoch;
}

/// One with no number yet is told by its designator.
std::string object_on(const Card& card) {
  const std::string_view number = trim(card.cell(1, 5));
  const std::string designator = replaced(std::string(card.cell(7, 15)), " ", "");
  return (number.empty() || number == "99999") && !designator.empty() ? designator : std::string(number);
}

void read_iod_line(const Card& card, Tracking& tracking) {
  if (trim(card.cell(first_angle_column, sign_column + 6)).empty() && is_digits(card.cell(24, 31))) {
    ++tracking.skipped["an IOD line with no position"];
    return;
  }
  const std::string_view sign = card.cell(sign_column, sign_column);
  if (card.text.size() < last_needed_column || (sign != "+" && sign != "-"))
    throw card.error(first_angle_column, sign_column + 6, "a pair of IOD angles");
  // Digits that an observer leaves off are zeros.
  std::string padded(card.text);
  padded.resize(std::max<std::size_t>(padded.size(), 64), ' ');
  const Card whole{padded, card.file, card.line};
  const int code = whole.whole(45, 45, "an angle format from 1 to 7", angle_formats.size());
  if (code == 0) throw whole.error(45, 45, "an angle format from 1 to 7");
  const AngleFormat& format = angle_formats.at(code - 1);
  const bool is_ra = format.observable == Observable::ra_dec;
  const double around = (is_ra ? 15 : 1) * angle_on(whole, first_angle_column, first_angle_column + (is_ra ? 2 : 3),
                                                    sign_column - 1, format.around);
  const double up =
      (sign == "-" ? -1 : 1) * angle_on(whole, sign_column + 1, sign_column + 3, sign_column + 6, format.up);
  if (const auto flaw = flaw_in_angles(around, up)) throw error_at(card.file, card.line, flaw->reason);

  const Epoch epoch = time_on(whole);
  RaDec place{around * degree, up * degree};
  const int equinox = whole.whole(46, 46, "an epoch code");
  if (is_ra && equinox == equinox_1950) {
    place = place_from_b1950(place, epoch);
  } else if (is_ra && (equinox == equinox_of_date || equinox == equinox_2000 || equinox == equinox_2050)) {
    place =
        place_on_icrf(place, Axes::mean_of_date,
                      equinox == equinox_of_date ? epoch : Epoch() + (equinox == equinox_2050 ? 50 * julian_year : 0));
  } else if (is_ra) {
    ++tracking.skipped[fmt::format("IOD epoch code {}", equinox)];
    return;
  }
  tracking.is_astrometry = tracking.is_astrometry || is_ra;
  tracking.points.push_back({.epoch = epoch,
                             .observable = format.observable,
                             .value = {place.ra, place.dec},
                             .station = std::string(trim(whole.cell(17, 20))),
                             .object = object_on(whole),
                             .sigma = Vector2::Constant(uncertainty_on(whole, 63) * format.sigma_unit),
                             .time_sigma = uncertainty_on(whole, 42)});
}

}  // namespace

bool is_iod_line(std::string_view line) {
  const std::string text = replaced(std::string(line), no_break_space, " ");
  return text.size() >= last_needed_column && text[5] == ' ' && text[20] == ' ' && text[22] == ' ' &&
         is_digits(text.substr(23, 12)) && is_digits(text.substr(first_angle_column - 1, 4)) &&
         (text[sign_column - 1] == '+' || text[sign_column - 1] == '-');
}

Tracking read_iod(const TextFile& file) {
  Tracking tracking;
  constexpr std::size_t whole_line = 64;
  const std::size_t last_line = file.text.ends_with('\n') ? 0 : 1 + std::ranges::count(file.text, '\n');
  std::size_t before = 0;
  for_each_card(file, [&](const Card& card) {
    const bool is_a_title = before == 0 && !is_digits(card.cell(24, 31));
    if (is_a_title) return;
    if (card.line == last_line && card.text.size() < whole_line && before >= whole_line)
      throw error_at(card.file, card.line,
                     "the last line is shorter than the one before, and unfinished; is the file cut short?");
    before = card.text.size();
    read_iod_line(card, tracking);
  });
  return tracking;
}

}  // namespace starloop

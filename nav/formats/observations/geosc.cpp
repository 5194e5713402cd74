#include <fmt/core.h>

#include "ephem/time/axes.hpp"
#include "nav/formats/observations/card.hpp"
#include "nav/formats/observations/tracking_file.hpp"

namespace starloop {
namespace {

constexpr int ground_ra_dec = 10;
constexpr int utc_scale = 3;
constexpr std::size_t last_angle_column = 54;
enum GeoscEquator { mean_equator, true_equator, teme_equator, icrf_equator };
enum Equinox { b1950 = 1, start_of_year, of_date, j2000 };

int year_of(const Card& card) { return year_ending_in(card.whole(17, 18, "a year")); }

Epoch epoch_of(const Card& card) {
  const int seconds = card.whole(22, 26, "a second of the day", 86400);
  const int minutes = std::min(seconds / 60, 24 * 60 - 1);
  const auto epoch = parse_epoch(fmt::format("{}-{:03}T{:02}:{:02}:{:02}.{:06}", year_of(card),
                                             card.whole(19, 21, "a day of the year"), minutes / 60, minutes % 60,
                                             seconds - 60 * minutes, card.whole(27, 32, "microseconds")));
  if (!epoch) throw card.error(17, 32, "a time");
  return *epoch;
}

RaDec angles_of(const Card& card) {
  const double hours = card.whole(37, 38, "hours of RA", 23) + card.whole(39, 40, "minutes of RA", 59) / 60.0 +
                       card.whole(41, 45, "seconds of RA", 60000) / 3.6e6;
  const double degrees = card.whole(47, 48, "degrees of Dec", 90) + card.whole(49, 50, "minutes of Dec", 59) / 60.0 +
                         card.whole(51, 54, "seconds of Dec", 6000) / 3.6e5;
  const std::string_view sign = card.cell(46, 46);
  if (sign.find_first_not_of(" +-0") != std::string_view::npos || degrees > 90) throw card.error(46, 54, "a Dec");
  return {15 * hours * degree, (sign == "-" ? -degrees : degrees) * degree};
}

/// Empty for a frame that has no meaning.
std::optional<RaDec> on_icrf(const Card& card, const Epoch& epoch, RaDec place) {
  const int equator = card.whole(34, 34, "a frame");
  const int equinox = card.whole(35, 35, "a frame's epoch");
  if (equator == icrf_equator) return place;
  if (equator > icrf_equator || equinox < b1950 || equinox > j2000 || (equinox == b1950 && equator != mean_equator))
    return std::nullopt;
  if (equinox == b1950) return place_from_b1950(place, epoch);
  const Epoch date = equinox == of_date
                         ? epoch
                         : (equinox == start_of_year ? *parse_epoch(fmt::format("{}-01-01", year_of(card))) : Epoch());
  constexpr std::array axes{Axes::mean_of_date, Axes::true_of_date, Axes::teme};
  return place_on_icrf(place, axes.at(equator), date);
}

void read_card(const Card& card, Tracking& tracking) {
  const int type = card.whole(8, 9, "a type of measurement");
  if (type != ground_ra_dec) {
    ++tracking.skipped[fmt::format("GEOSC type {}", type)];
    return;
  }
  if (card.text.size() < last_angle_column)
    throw error_at(card.file, card.line, "the line ends before column 54; is it cut short?");
  const int scale = card.whole(11, 11, "a time scale");
  const int tag = card.whole(10, 10, "a kind of time tag");
  if (scale != utc_scale || tag != 0) {
    ++tracking.skipped[scale != utc_scale ? fmt::format("GEOSC time scale {}", scale)
                                          : "GEOSC tagged other than at reception"];
    return;
  }
  const Epoch epoch = epoch_of(card);
  const auto place = on_icrf(card, epoch, angles_of(card));
  if (!place) {
    ++tracking.skipped[fmt::format("GEOSC frame {}", card.cell(34, 35))];
    return;
  }
  TrackPoint point{epoch,
                   Observable::ra_dec,
                   {place->ra, place->dec},
                   std::string(trim(card.cell(12, 16))),
                   std::string(trim(card.cell(1, 7))),
                   0.01 * arcsec * Vector2(card.whole(58, 61, "a sigma"), card.whole(62, 65, "a sigma"))};
  if (!trim(card.cell(55, 55)).empty()) {
    const bool has_diurnal = card.whole(57, 57, "0 or 1", 1) == 1;
    point.aberration = card.whole(55, 55, "0 or 1", 1) == 1 ? Aberration::annual
                                                            : (has_diurnal ? Aberration::diurnal : Aberration::none);
  }
  tracking.points.push_back(point);
}

}  // namespace

Tracking read_geosc(const TextFile& file) {
  Tracking tracking;
  for_each_card(file, [&tracking](const Card& card) { read_card(card, tracking); });
  return tracking;
}

}  // namespace starloop

#include "ephem/time/earth_orientation.hpp"

#include <algorithm>
#include <cmath>

#include <erfa.h>
#include <erfam.h>
#include <fmt/core.h>

#include "ephem/time/interpolated.hpp"

namespace starloop {
namespace {

struct Columns {
  std::size_t first;  // counted from 1, as in the IERS description
  std::size_t last;
  const char* name;
};
constexpr Columns date_columns{8, 15, "the date"};
constexpr Columns pole_x_columns{19, 27, "polar motion x"};
constexpr Columns pole_y_columns{38, 46, "polar motion y"};
constexpr Columns ut1_columns{59, 68, "UT1-UTC"};

std::string_view cell(std::string_view line, const Columns& columns) {
  return line.size() < columns.first ? "" : trim(line.substr(columns.first - 1, columns.last - columns.first + 1));
}

Matrix3 matrix_of(const double (&rows)[3][3]) { return Matrix3(&rows[0][0]).transpose(); }

double tai_minus_utc(JulianDate utc) {
  int year = 0;
  int month = 0;
  int day_of_month = 0;
  double fraction = 0;
  double seconds = 0;
  eraJd2cal(utc.whole, utc.fraction, &year, &month, &day_of_month, &fraction);
  eraDat(year, month, day_of_month, fraction, &seconds);
  return seconds;
}

/// The celestial pole's X and Y and the locator s. Interpolating over six hours costs under 0.5 milliarcsec.
Vector3 celestial_pole(const Epoch& epoch) {
  thread_local Interpolated<Vector3> table(
      [](double seconds) {
        Vector3 xys;
        eraXys06a(ERFA_DJ00, seconds / day, &xys.x(), &xys.y(), &xys.z());
        return xys;
      },
      6 * hour);
  return table(epoch - Epoch());
}

}  // namespace

EarthOrientation::EarthOrientation(const TextFile& finals) : name_(finals.name) {
  std::size_t line_number = 0;
  for (const std::string_view line : split(finals.text, '\n')) {
    ++line_number;
    if (trim(line).empty() || trim(line).starts_with('#')) continue;
    const auto number = [&](const Columns& columns) {
      const auto value = parse_number(cell(line, columns));
      if (value && line.size() >= columns.last) return *value;
      throw error_at(name_, line_number,
                     fmt::format("columns {}-{} should hold {}, as in an IERS finals2000A file", columns.first,
                                 columns.last, columns.name));
    };
    const JulianDate utc{ERFA_DJM0, number(date_columns)};
    const bool not_yet_predicted = trim(line.substr(date_columns.last)).empty();
    if (not_yet_predicted) continue;
    const Entry entry{Epoch::from_julian_date(utc, TimeScale::utc), number(pole_x_columns) * arcsec,
                      number(pole_y_columns) * arcsec, number(ut1_columns) - tai_minus_utc(utc)};
    if (!entries_.empty() && entry.epoch <= entries_.back().epoch) {
      throw error_at(name_, line_number, "the date is not later than the one before");
    }
    entries_.push_back(entry);
  }
  if (entries_.size() < 2) throw InputError(name_ + ": holds fewer than two days of Earth orientation");
}

EarthOrientation::Entry EarthOrientation::entry_at(const Epoch& epoch) const {
  if (entries_.empty())
    return {epoch, steady_[1], steady_[2], steady_[0] - tai_minus_utc(epoch.julian_date(TimeScale::utc))};
  if (epoch < entries_.front().epoch || epoch > entries_.back().epoch) {
    throw InputError(fmt::format("{}: covers {} to {} UTC, but Earth's orientation is needed at {}", name_,
                                 format_epoch(entries_.front().epoch, 0), format_epoch(entries_.back().epoch, 0),
                                 format_epoch(epoch, 0)));
  }
  const auto after = std::ranges::lower_bound(entries_.begin() + 1, entries_.end(), epoch, {}, &Entry::epoch);
  const Entry& before = *(after - 1);
  const double share = (epoch - before.epoch) / (after->epoch - before.epoch);
  return {epoch, std::lerp(before.pole_x, after->pole_x, share), std::lerp(before.pole_y, after->pole_y, share),
          std::lerp(before.ut1_minus_tai, after->ut1_minus_tai, share)};
}

Matrix3 EarthOrientation::itrf_from_icrf(const Epoch& epoch) const {
  const Entry entry = entry_at(epoch);
  const JulianDate tai = epoch.julian_date(TimeScale::tai);
  const Vector3 pole = celestial_pole(epoch);
  double intermediate_from_icrf[3][3];
  double polar_motion[3][3];
  double rotation[3][3];
  eraC2ixys(pole.x(), pole.y(), pole.z(), intermediate_from_icrf);
  eraPom00(entry.pole_x, entry.pole_y, eraSp00(tai.whole, tai.fraction), polar_motion);
  eraC2tcio(intermediate_from_icrf, eraEra00(tai.whole, tai.fraction + entry.ut1_minus_tai / day), polar_motion,
            rotation);
  return matrix_of(rotation);
}

Vector3 earth_spin(const Epoch& epoch) {
  constexpr double rate = 2 * pi * 1.00273781191135448 / day;
  const Vector2 pole = celestial_pole(epoch).head<2>();
  return rate * Vector3(pole.x(), pole.y(), std::sqrt(1 - pole.squaredNorm()));
}

Matrix3 icrf_from_eme2000() {
  double bias[3][3];
  double precession[3][3];
  double both[3][3];
  eraBp06(ERFA_DJ00, 0, bias, precession, both);
  return matrix_of(bias).transpose();
}

}  // namespace starloop

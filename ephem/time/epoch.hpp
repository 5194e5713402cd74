#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "ephem/core/result.hpp"

namespace starloop {

enum class TimeScale { utc, tai, tt, tdb, gps };
std::span<const std::string_view> names_of(TimeScale);

inline constexpr double modified_julian_zero = 2400000.5;

/// ERFA's two-part date: the sum is the Julian date.
struct JulianDate {
  double whole = 0;
  double fraction = 0;
};

/// An instant, to well under a nanosecond. The default is J2000.0. Differences are in seconds of TT.
class Epoch {
 public:
  Epoch() = default;

  static Epoch from_julian_date(JulianDate date, TimeScale scale);
  /// From TDB seconds past J2000, the time argument of JPL's ephemerides.
  static Epoch from_tdb_seconds(double seconds);

  JulianDate julian_date(TimeScale scale) const;
  double tdb_seconds() const;

  Epoch operator+(double seconds) const;
  Epoch operator-(double seconds) const { return *this + -seconds; }
  double operator-(const Epoch& other) const {
    return static_cast<double>(whole_ - other.whole_) + (fraction_ - other.fraction_);
  }
  auto operator<=>(const Epoch&) const = default;

 private:
  std::int64_t whole_ = 0;  // TT seconds past J2000
  double fraction_ = 0;     // in [0, 1)
};

/// Reads "2021-01-01T00:00:00.5" or "2021-001T00:00:00". The time or its seconds may be left out, and a blank may
/// stand for the T. It may end in Z, an offset such as +09:00, or one of UTC, TAI, TT, TDB and GPS.
Result<Epoch> parse_epoch(std::string_view text, TimeScale default_scale = TimeScale::utc);

/// The same where a file states the scale: a time that is marked as of another fails.
Result<Epoch> parse_epoch_in(TimeScale scale, std::string_view text);

/// By its own name, or by another in use: GMT, GPST, TDT, IAT, or STK's UTCG and its like.
std::optional<TimeScale> time_scale_named(std::string_view name);

/// From 1957 to 2056.
int year_ending_in(int two_digits);

/// ISO 8601 without the name of the scale.
std::string format_epoch(const Epoch& epoch, int decimals = 3, TimeScale scale = TimeScale::utc);

}  // namespace starloop

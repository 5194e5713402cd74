#pragma once

#include "ephem/core/csv.hpp"
#include "ephem/time/epoch.hpp"

namespace starloop {

/// Whether a column's name says that it holds times.
bool names_a_time(const NameWords& words);

/// A number, with a point or a comma.
std::optional<double> day_number_in(std::string_view cell);

/// Which columns of a table give one instant.
struct InstantColumns {
  std::size_t column = 0;
  /// It holds numbers, and not written dates.
  bool is_counted = false;
  /// Where that column has the date alone.
  std::optional<std::size_t> time_of_day{};
  /// Where their names say.
  std::optional<TimeScale> scale{};
};

/// Which give the middle of each row's exposure: one instant, or a start with an end or a length.
struct TimeColumns {
  InstantColumns instant;
  std::optional<InstantColumns> end{};
  std::optional<std::size_t> exposure{};
  /// What one of that column's units moves the instant by.
  double exposure_share = 0;
  std::optional<std::size_t> scale{};
  std::optional<std::size_t> zone{};
  /// What was assumed, in words.
  std::vector<std::string> notes{};
};

/// By their names and their first rows. Throws InputError.
TimeColumns time_columns_of(const CsvReader& csv);

}  // namespace starloop

#pragma once

#include "ephem/core/csv.hpp"
#include "ephem/time/epoch.hpp"

namespace starloop {

/// Whether a column's name says that it holds times.
bool names_a_time(const NameWords& words);

/// The times of a table's rows: in one column or as a date and a time of day, written out or as day numbers. What one
/// cell leaves open, such as whether the day comes first, is settled by the whole column or by its name, and is never
/// guessed.
class CsvTimes {
 public:
  /// Reads ahead from the header. Throws InputError.
  explicit CsvTimes(const CsvReader& csv);

  /// Of the current row. Throws InputError.
  Epoch at(const CsvReader& csv) const;
  /// False for a time that is written only to the minute, as spreadsheets are apt to save it.
  bool has_seconds(const CsvReader& csv) const;
  std::string text_at(const CsvReader& csv) const;

  /// The step that day numbers are rounded to, where that shows.
  double resolution() const { return resolution_; }
  bool reads(std::size_t column) const;
  /// What was assumed, in words.
  const std::vector<std::string>& notes() const { return notes_; }

 private:
  /// What a column holds, from the most telling to the least.
  enum class Form { written, day_number, date, time_of_day };
  /// Where day numbers start, and how many make a day.
  struct Count {
    double julian_zero = 0;
    double per_day = 1;
  };

  static std::optional<Form> form_of(std::string_view cell, const NameWords& words);
  void choose_columns(const CsvReader& csv);
  void settle_order(CsvReader csv, const NameWords& words);
  void settle_count(CsvReader csv, const NameWords& words);
  std::optional<TimeScale> scale_at(const CsvReader& csv) const;
  void require_utc_zone(const CsvReader& csv) const;

  std::size_t column_ = 0;
  std::optional<std::size_t> time_of_day_;
  std::optional<std::size_t> scale_column_;
  std::optional<std::size_t> zone_column_;
  std::optional<TimeScale> scale_;
  std::optional<Count> count_;
  bool is_day_first_ = true;
  double resolution_ = 0;
  std::vector<std::string> notes_;
};

}  // namespace starloop

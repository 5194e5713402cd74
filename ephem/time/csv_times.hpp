#pragma once

#include "ephem/time/time_columns.hpp"

namespace starloop {

/// The times of a table's rows, written out or as day numbers. What one cell leaves open, such as whether the day comes
/// first, is settled by the whole column or by its name, and is never guessed.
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
  const std::vector<std::string>& notes() const { return columns_.notes; }

 private:
  /// Where day numbers start, and how many make a day.
  struct Count {
    double julian_zero = 0;
    double per_day = 1;
  };
  struct Instant : InstantColumns {
    Count count{0, 1};
    bool is_day_first = true;
  };

  Instant settled(const CsvReader& csv, const InstantColumns& columns);
  static void settle_order(Instant& instant, CsvReader csv, const NameWords& words);
  void settle_count(Instant& instant, CsvReader csv, const NameWords& words);
  std::optional<TimeScale> scale_at(const CsvReader& csv, const Instant& instant) const;
  Epoch at(const CsvReader& csv, const Instant& instant) const;

  TimeColumns columns_;
  Instant instant_;
  std::optional<Instant> end_;
  double resolution_ = 0;
};

}  // namespace starloop

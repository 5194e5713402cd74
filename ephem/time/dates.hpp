#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace starloop {

/// A date and time as people and spreadsheets write them, taken apart.
struct WrittenDate {
  int year = 0;
  /// The other two numbers, as they were written.
  int first = 0;
  int second = 0;
  /// Set where the form settles it: by a month's name, or a leading year.
  std::optional<bool> is_day_first{};
  /// 2.3.2022, which is day first wherever it is written.
  bool is_dotted = false;
  /// Three numbers of two digits, any of which could be the year. The last is taken for it.
  bool has_short_year = false;
  /// On the 24-hour clock, with whatever follows it.
  std::string time{};
};

/// "2 Mar 2022 8:10:00 PM", "March 2, 2022", "2022.03.02", "20220302T081000", "02/03/2022 08:10:00" and their like.
std::optional<WrittenDate> take_date_apart(std::string_view text);

/// As parse_epoch() takes it.
std::string as_iso(const WrittenDate& date, bool is_day_first);

}  // namespace starloop

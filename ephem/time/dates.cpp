#include "ephem/time/dates.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <span>

#include <fmt/core.h>

#include "ephem/core/text.hpp"
#include "ephem/time/epoch.hpp"

namespace starloop {
namespace {

constexpr std::array<std::string_view, 12> month_names{"january",   "february", "march",    "april",
                                                       "may",       "june",     "july",     "august",
                                                       "september", "october",  "november", "december"};
constexpr std::array<std::string_view, 7> weekday_names{"monday", "tuesday",  "wednesday", "thursday",
                                                        "friday", "saturday", "sunday"};

/// From 1, by three letters or more; 0 for none.
int place_among(std::span<const std::string_view> names, std::string_view word) {
  const auto found =
      std::ranges::find_if(names, [word](std::string_view name) { return word.size() >= 3 && name.starts_with(word); });
  return found == names.end() ? 0 : static_cast<int>(found - names.begin()) + 1;
}

int value_of_digits(std::string_view digits) { return static_cast<int>(parse_number(digits.substr(0, 4)).value_or(0)); }

/// Gives the run-together form of ISO 8601 its marks.
std::string with_marks(std::string text) {
  if (text.size() < 8 || !is_digits(text.substr(0, 8)) || (text.size() > 8 && text[8] != 't' && text[8] != ' '))
    return text;
  if (text.size() >= 15 && is_digits(text.substr(9, 6))) text.insert(13, ":").insert(11, ":");
  return text.insert(6, "-").insert(4, "-");
}

std::optional<std::string> on_24_hour_clock(std::string time) {
  const std::size_t mark = std::min(time.find("am"), time.find("pm"));
  if (mark == std::string::npos) return time;
  const int hours = value_of_digits(time.substr(0, time.find(':')));
  if (hours < 1 || hours > 12) return std::nullopt;
  const bool is_afternoon = time[mark] == 'p';
  time.erase(mark, 2);
  return std::to_string(hours % 12 + (is_afternoon ? 12 : 0)) + time.substr(std::min(time.find(':'), time.size()));
}

/// Runs of digits and of letters, less a weekday, an ordinal's ending and the T before a time.
std::vector<std::string> parts_of_date(std::string_view text) {
  const auto kind_of = [](unsigned char letter) {
    return std::isdigit(letter) != 0 ? 1 : (std::isalpha(letter) != 0 ? 2 : 0);
  };
  std::vector<std::string> parts;
  int before = 0;
  for (const char letter : text) {
    const int kind = kind_of(letter);
    if (kind != 0 && kind != before) parts.emplace_back();
    if (kind != 0) parts.back() += letter;
    before = kind;
  }
  std::erase_if(parts, [](const std::string& part) {
    return part == "t" || part == "st" || part == "nd" || part == "rd" || part == "th" ||
           place_among(weekday_names, part) > 0;
  });
  return parts;
}

}  // namespace

std::optional<WrittenDate> take_date_apart(std::string_view text) {
  // Newer systems put a narrow space before AM and PM.
  const std::string lower = with_marks(replaced(replaced(lower_case(trim(text)), no_break_space, " "), "\u202F", " "));
  const std::size_t colon = lower.find(':');
  const std::size_t time_start =
      colon == std::string::npos ? lower.size() : lower.find_last_not_of("0123456789", colon - 1) + 1;
  std::vector<std::string> parts = parts_of_date(lower.substr(0, time_start));
  const auto time = on_24_hour_clock(lower.substr(time_start));
  if (parts.size() != 3 || !time) return std::nullopt;

  WrittenDate date{.time = *time};
  for (const std::size_t index : {0, 1}) {
    const int month = place_among(month_names, parts[index]);
    if (month == 0) continue;
    parts[index] = std::to_string(month);
    date.is_day_first = index == 1;
  }
  if (parts[0].size() == 4) {
    std::ranges::rotate(parts, parts.begin() + 1);
    date.is_day_first = false;
  }
  if (!std::ranges::all_of(parts, is_digits) || parts[0].size() > 2 || parts[1].size() > 2 ||
      (parts[2].size() != 2 && parts[2].size() != 4))
    return std::nullopt;
  date.year = parts[2].size() == 2 ? year_ending_in(value_of_digits(parts[2])) : value_of_digits(parts[2]);
  date.first = value_of_digits(parts[0]);
  date.second = value_of_digits(parts[1]);
  date.is_dotted = lower.find('.') < time_start;
  date.has_short_year = parts[2].size() == 2 && !date.is_day_first;
  return date;
}

std::string as_iso(const WrittenDate& date, bool is_day_first) {
  return fmt::format("{:04}-{:02}-{:02} {}", date.year, is_day_first ? date.second : date.first,
                     is_day_first ? date.first : date.second, date.time);
}

}  // namespace starloop

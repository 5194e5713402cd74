#include "controller/unit/answers.hpp"

#include <algorithm>

#include <fmt/core.h>

namespace starloop {
namespace {

std::optional<double> unix_time_in(std::string_view word) {
  constexpr double unix_julian_zero = 2440587.5;
  if (const auto seconds = parse_number(word)) return seconds;
  const Result<Epoch> epoch = parse_epoch(word);
  if (!epoch) return std::nullopt;
  const auto [whole, part] = epoch->julian_date(TimeScale::utc);
  return (whole - unix_julian_zero) * day + part * day;
}

}  // namespace

Result<UnitLine> parse_unit_line(std::string_view line) {
  constexpr double roughest_norm = 0.01;
  std::string spaced(line);
  // Where semicolons separate, a comma is a decimal point.
  std::ranges::replace(spaced, ',', spaced.find(';') == std::string::npos ? ' ' : '.');
  std::ranges::replace(spaced, ';', ' ');
  const std::vector<std::string_view> words = split_words(spaced);
  if (words.size() != 1 && words.size() < 4) return Failure{"it has no four numbers"};
  UnitLine read;
  const std::size_t first = words.size() == 4 ? 0 : 1;
  if (first == 1) read.time = unix_time_in(words[0]);
  if (first == 1 && !read.time) return Failure{"it does not begin with a time"};
  if (words.size() == 1) return read;
  SentQuaternion numbers;
  for (int index = 0; index < 4; ++index) {
    const std::string_view word = words[first + index];
    if (lower_case(word).ends_with("nan")) return read;
    const auto number = parse_number(word);
    if (!number) return Failure{"it has no four numbers"};
    numbers[index] = *number;
  }
  if (numbers.isZero(0)) return read;
  if (!(std::abs(numbers.norm() - 1) < roughest_norm))
    return Failure{fmt::format("its quaternion's length is {:.4g}, and not 1", numbers.norm())};
  read.numbers = numbers.normalized();
  return read;
}

Matrix3 unit_from_icrf(const SentQuaternion& numbers, Convention convention) {
  using enum Convention;
  const bool is_scalar_first = convention == wxyz_to_icrf || convention == wxyz_from_icrf;
  const Matrix3 turn =
      rotation_of(is_scalar_first ? numbers : Quaternion(numbers[3], numbers[0], numbers[1], numbers[2]));
  return convention == wxyz_to_icrf || convention == xyzw_to_icrf ? Matrix3(turn.transpose()) : turn;
}

double AnswerClock::stamp_of(const UnitLine& line, double arrival) {
  constexpr double memory = 30;
  if (!line.time || kind_ == UnitClock::arrival) return arrival;
  if (kind_ == UnitClock::unix_time) return *line.time - unix_time_at_start_;
  // A clock that goes back has been reset.
  if (*line.time < std::exchange(last_time_, *line.time)) delays_.clear();
  const double delay = arrival - *line.time;
  while (!delays_.empty() && delays_.back().seconds >= delay) delays_.pop_back();
  delays_.push_back({arrival, delay});
  while (delays_.front().arrival < arrival - memory) delays_.pop_front();
  return *line.time + delays_.front().seconds;
}

}  // namespace starloop

#include "controller/unit/feed.hpp"

#include <algorithm>

#include <fmt/core.h>
#include <poll.h>
#include <unistd.h>

#include "camera/devices/device.hpp"

namespace starloop {
namespace {

constexpr std::size_t longest_unit_line = 4096;

/// A wrong baud rate gives any bytes at all.
std::string quotable(std::string_view line) {
  constexpr std::size_t longest_quote = 60;
  std::string text(line.substr(0, longest_quote));
  std::ranges::replace_if(
      text, [](unsigned char letter) { return letter < ' ' || letter > '~'; }, '?');
  return text;
}

}  // namespace

UnitFeed::UnitFeed(const UnitSettings& unit, const std::filesystem::path& folder, double timeout_s,
                   const BenchClock& clock)
    : port_(unit, folder, timeout_s),
      clock_(clock),
      answer_clock_(unit.clock, clock.unix_time_at_start),
      listener_([this](const std::stop_token& stop) { listen(stop); }) {}

void UnitFeed::add_line(std::string_view line, double arrival) {
  if (trim(line).empty() || trim(line).starts_with('#')) return;
  const Result<UnitLine> read = parse_unit_line(line);
  const std::lock_guard lock(mutex_);
  ++(read ? counts_.read : counts_.unreadable);
  if (!read) counts_.last_fault = fmt::format("\"{}\": {}", quotable(line), read.reason());
  if (read) answers_.push_back({arrival, answer_clock_.stamp_of(*read, arrival), read->numbers});
}

void UnitFeed::listen(const std::stop_token& stop) {
  constexpr int poll_ms = 50;
  std::string line;
  std::array<char, longest_unit_line> bytes{};
  while (!stop.stop_requested()) {
    pollfd waiting{port_.descriptor(), POLLIN, 0};
    if (poll(&waiting, 1, poll_ms) <= 0) continue;
    const double arrival = clock_.now();
    const ssize_t count = read(port_.descriptor(), bytes.data(), bytes.size());
    if (count < 0 && (errno == EAGAIN || errno == EINTR)) continue;
    if (count <= 0) break;
    for (const char letter : std::span(bytes).first(count)) {
      const bool ends = letter == '\n' || letter == '\r';
      if (!ends) line += letter;
      if (ends || line.size() == longest_unit_line) add_line(std::exchange(line, {}), arrival);
    }
  }
  const std::lock_guard lock(mutex_);
  is_closed_ = true;
}

std::vector<UnitAnswer> UnitFeed::take() {
  const std::lock_guard lock(mutex_);
  if (is_closed_ && answers_.empty())
    throw DeviceError(fmt::format("the unit's lines from {} have ended, after {}", port_.name(), counts_.read));
  return std::exchange(answers_, {});
}

LineCounts UnitFeed::counts() const {
  const std::lock_guard lock(mutex_);
  return counts_;
}

}  // namespace starloop

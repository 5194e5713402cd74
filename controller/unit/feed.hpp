#pragma once

#include <mutex>
#include <thread>
#include <vector>

#include "controller/unit/answers.hpp"
#include "controller/unit/port.hpp"
#include "ephem/core/stopwatch.hpp"

namespace starloop {

/// Seconds since a bench was opened, which no change to the computer's time can upset.
struct BenchClock {
  Stopwatch since_start;
  double unix_time_at_start =
      std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch()).count();

  double now() const { return since_start.seconds(); }
};

struct LineCounts {
  std::size_t read = 0;
  std::size_t unreadable = 0;
  /// The last of those, and why.
  std::string last_fault{};
};

/// Reads a unit's lines on a thread of its own, so that each is timed as it arrives.
class UnitFeed {
 public:
  /// Throws DeviceError.
  UnitFeed(const UnitSettings& unit, const std::filesystem::path& folder, double timeout_s, const BenchClock& clock);

  /// Those that have come since the last call. Throws DeviceError once the port has closed.
  std::vector<UnitAnswer> take();
  LineCounts counts() const;

 private:
  void listen(const std::stop_token& stop);
  void add_line(std::string_view line, double arrival);

  UnitPort port_;
  BenchClock clock_;
  AnswerClock answer_clock_;
  mutable std::mutex mutex_;
  std::vector<UnitAnswer> answers_;
  LineCounts counts_;
  bool is_closed_ = false;
  std::jthread listener_;
};

}  // namespace starloop

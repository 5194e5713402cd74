#include "controller/base/progress.hpp"

#include <cmath>
#include <cstdio>

#include <fmt/core.h>
#include <unistd.h>

namespace starloop {
namespace {

constexpr int bar_width = 30;
constexpr const char* clear_line = "\r\033[K";

std::string duration_text(long seconds) {
  if (seconds < 100) return fmt::format("{} s", seconds);
  return seconds < 6000 ? fmt::format("{} min", (seconds + 30) / 60)
                        : fmt::format("{:.1f} h", static_cast<double>(seconds) / 3600);
}

}  // namespace

void print_note(const std::string& note) { fmt::print(stderr, "{}\n", note); }

std::string progress_line(double fraction, double elapsed_s) {
  const auto filled = static_cast<std::size_t>(fraction * bar_width);
  return fmt::format("[{:-<{}}] {:3.0f} %  {} left", std::string(filled, '#'), bar_width, std::floor(100 * fraction),
                     duration_text(std::lround(elapsed_s * (1 - fraction) / fraction)));
}

ProgressBar::ProgressBar() : is_terminal_(isatty(STDERR_FILENO) != 0) {}

ProgressBar::~ProgressBar() {
  if (is_terminal_) std::fputs(clear_line, stderr);
}

void ProgressBar::show(double fraction) {
  const int step = static_cast<int>(fraction * (is_terminal_ ? 1000 : 10));
  if (step == last_step_) return;
  last_step_ = step;
  const std::string line = progress_line(fraction, elapsed_.seconds());
  std::fputs((is_terminal_ ? clear_line + line : line + "\n").c_str(), stderr);
}

}  // namespace starloop

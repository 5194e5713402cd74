#include "controller/base/interrupt.hpp"

#include <atomic>
#include <csignal>
#include <cstring>

#include <fmt/core.h>

#include "controller/base/errors.hpp"

namespace starloop {
namespace {

std::atomic<int> caught_signal = 0;

}  // namespace

void catch_interrupts() {
  struct sigaction action {};
  action.sa_handler = [](int signal) { caught_signal = signal; };
  action.sa_flags = SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction before {};
    sigaction(signal, &action, &before);
    const bool under_nohup = signal == SIGHUP && before.sa_handler == SIG_IGN;
    if (under_nohup) sigaction(signal, &before, nullptr);
  }
}

void throw_if_interrupted() {
  const int signal = caught_signal;
  if (signal == 0) return;
  throw Interrupted(
      fmt::format("the truth node was interrupted by {}",
                  signal == SIGINT ? "Ctrl-C" : fmt::format("signal {} ({})", signal, strsignal(signal))));
}

}  // namespace starloop

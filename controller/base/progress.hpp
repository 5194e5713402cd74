#pragma once

#include <string>

#include "ephem/core/stopwatch.hpp"

namespace starloop {

/// On standard error, which leaves standard output to the results.
void print_note(const std::string& note);

/// "[#####-----]  50 %  12 s left"
std::string progress_line(double fraction, double elapsed_s);

/// A bar on standard error. Where that is not a terminal, it prints a line for each tenth.
class ProgressBar {
 public:
  ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  void show(double fraction);

 private:
  bool is_terminal_;
  int last_step_ = 0;
  Stopwatch elapsed_;
};

}  // namespace starloop

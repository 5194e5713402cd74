#pragma once

#include <filesystem>
#include <fstream>

#include "controller/unit/feed.hpp"
#include "controller/unit/sky_screen.hpp"

namespace starloop {

inline const std::vector<std::string> bench_log_files{"scenes.csv", "answers.csv"};

/// When each scene was shown, and what the unit said, as two CSV files that grow a line at a time.
class BenchLog {
 public:
  /// Throws InputError here and later, if the files cannot be written.
  BenchLog(const std::filesystem::path& folder, const BenchClock& clock);

  /// A black display has no view.
  void add_scene(double shown_at, const SkyView* view);
  void add_answer(const UnitAnswer& answer, Convention convention);

 private:
  void append(std::ofstream& file, const std::string& line) const;

  std::filesystem::path folder_;
  double unix_time_at_start_;
  std::ofstream scenes_;
  std::ofstream answers_;
};

}  // namespace starloop

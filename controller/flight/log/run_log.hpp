#pragma once

#include <filesystem>

#include "controller/base/sqlite.hpp"
#include "controller/flight/score/score.hpp"

namespace starloop {

inline constexpr int log_format = 1;

/// The SQLite log. Each set is one transaction, so however the run ends, the log holds whole sets.
class RunLog {
 public:
  RunLog(const std::filesystem::path& path, const std::string& title, Rig rig);

  void add(const SetRecord& set);
  /// Keeps pictures of a look's two frames, for the report.
  void add_sample(const LookRecord& look);
  void add_smoothed(const std::map<std::size_t, ScoredPosition>& by_set);
  void add_event(const Epoch& epoch, Role node, const std::string& message);

  /// Of one method's positions, from a time on. NaN when there are none.
  double median_error(std::string_view method, const Epoch& from);

  /// Writes truth.aem and estimate.aem, if the attitude was continuous.
  void write_attitude_files(const std::filesystem::path& folder);

  /// Records how the run ended, and leaves the log as one file.
  void finish(const std::string& summary_json);

 private:
  Database database_;
  Epoch origin_;
};

}  // namespace starloop

#pragma once

#include <filesystem>

#include "controller/base/json_fwd.hpp"
#include "controller/base/opened_folder.hpp"
#include "controller/base/sqlite.hpp"
#include "ephem/core/geometry.hpp"

namespace starloop {

/// NaN for anything but a number.
double number_in(const SqlValue& value);
/// Empty for anything but text.
std::string text_in(const SqlValue& value);

/// Questions to a run's log, which may be that of a run that was killed.
class LogReader {
 public:
  explicit LogReader(const OpenedFolder& run_folder);

  const std::string& name() const { return name_; }
  /// Null for a run that never finished.
  Json summary();
  std::string fact(const char* key);

  std::vector<SqlRow> rows(const std::string& sql, const SqlRow& values = {}) { return database_.query(sql, values); }
  double number(const std::string& sql, const SqlRow& values = {});

  /// `value` against hours, over `tables` joined to the truth. A long run keeps the largest of each short stretch.
  std::vector<Vector2> against_time(std::string_view value, std::string_view tables, std::string_view condition = "1",
                                    const SqlRow& values = {});

  /// How many sets make one point of a chart.
  std::int64_t stride() const { return stride_; }

 private:
  std::string name_;
  Database database_;
  std::int64_t stride_ = 1;
};

}  // namespace starloop

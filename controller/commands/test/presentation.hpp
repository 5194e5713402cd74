#pragma once

#include "controller/base/json_fwd.hpp"
#include "controller/unit/feed.hpp"
#include "controller/unit/scoring.hpp"

namespace starloop {

struct UnitOutcome {
  UnitCalibration calibration;
  std::vector<TrialScore> trials{};
  /// Empty if no trial was finished.
  std::optional<UnitScore> score{};
  std::vector<Check> checks{};
  LineCounts lines{};
  /// Why the plan was not flown to its end.
  std::string error{};

  /// Empty when it passed.
  std::string reason() const;
};

Json json_of(const UnitOutcome& outcome);
std::string text_of(const UnitOutcome& outcome);
std::string page_of(const UnitOutcome& outcome, const std::string& title);
std::string junit_of(const UnitOutcome& outcome);

}  // namespace starloop

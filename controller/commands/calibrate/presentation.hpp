#pragma once

#include "controller/page/table.hpp"
#include "controller/rig/rig.hpp"
#include "stimulator/calibration/calibrate.hpp"

namespace starloop {

/// Why the result is outside the rig's limits, if it is.
std::optional<Failure> shortfall_of(const CalibrationResult& result, const BenchSettings& bench);

/// The findings in a few lines, for a terminal or the page.
Table calibration_table(const CalibrationResult& result);

std::string calibration_page(const std::string& title, const CalibrationResult& result, const Rig& rig);

}  // namespace starloop

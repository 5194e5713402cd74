#pragma once

#include "controller/base/json_fwd.hpp"
#include "controller/page/table.hpp"
#include "controller/unit/unit_calibration.hpp"

namespace starloop {

inline constexpr std::string_view unseen_by_a_unit =
    "Quaternions alone cannot tell the unit's own bias from the alignment, its lag from the display's, or its focal "
    "length from the "
    "collimator's. A unit that fits its focal length shows no scale at all. Distortion, focus and brightness are not "
    "seen, and count as "
    "the unit's scatter.";

Json json_of(const UnitCalibration& calibration);
Table unit_table(const UnitCalibration& calibration);
std::string unit_page(const std::string& title, const UnitCalibration& calibration);

}  // namespace starloop

#pragma once

#include "controller/unit/unit_bench.hpp"

namespace starloop {

/// Finds the mirror, the latency, the scale and the alignment from the unit's answers alone, in that order.
///
/// A sky that is too large moves its stars too far for a given turn. The unit hides that by fitting whichever stars it
/// has, so one patch of them is carried to and fro. `on_step` hears what is being done. Throws BenchError and
/// DeviceError.
UnitCalibration calibrate_unit(UnitBench& bench, const Rig& rig, const SkyView& stars,
                               const std::function<void(const std::string&)>& on_step);

}  // namespace starloop

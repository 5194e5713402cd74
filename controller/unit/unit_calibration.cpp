#include "controller/unit/unit_calibration.hpp"

#include "controller/base/stored_json.hpp"
#include "controller/bus/json_io.hpp"

namespace starloop {
namespace {

constexpr StoredKind unit_file_kind{"starloop unit calibration", 1, "unit's calibration", "calibrate"};

}  // namespace

void fields(auto& io, UnitCalibration& calibration) {
  io("display", calibration.display);
  io("scale", calibration.scale);
  io("scale_sigma", calibration.scale_sigma);
  io("mirrored", calibration.is_mirrored);
  io("unit_from_display", calibration.unit_from_display);
  io("latency_s", calibration.latency);
  io("delay_s", calibration.delay);
  io("scatter_rad", calibration.scatter);
  io("skies", calibration.skies);
}

std::string to_json_text(const UnitCalibration& calibration) {
  return to_stored_text(unit_file_kind, to_json(calibration));
}

UnitCalibration read_unit_calibration(const std::filesystem::path& path) {
  UnitCalibration calibration;
  read_stored(unit_file_kind, read_text_file(path, megabyte), [&calibration](const Json& json) {
    from_json(json, calibration);
    require_that(calibration.scale > 0.5 && calibration.scale < 2, "scale", "from 0.5 to 2");
    require_that(is_a_rotation(calibration.unit_from_display), "unit_from_display", "a rotation");
    require_that(std::abs(calibration.latency) < 100 && std::abs(calibration.delay) < 100, "latency_s and delay_s",
                 "under 100");
    require_that(calibration.scatter.minCoeff() > 0 && calibration.skies > 0, "scatter_rad and skies", "above 0");
  });
  return calibration;
}

UnitCalibration unit_calibration_of(const Rig& rig) {
  if (rig.unit.source == UnitSource::none) throw InputError("the rig has no unit: set unit.source");
  if (!std::filesystem::exists(rig.unit.calibration))
    throw InputError(
        "the unit is not calibrated: name a file in unit.calibration, and run `starloop calibrate` on this rig");
  return read_unit_calibration(rig.unit.calibration);
}

std::optional<UnitCalibration> unit_calibration_for_flight(const Rig& rig) {
  if (rig.unit.source == UnitSource::none) return std::nullopt;
  if (!rig.attitude.enabled || !rig.attitude.tracker.enabled)
    throw InputError("in a run the unit is the star tracker, which needs attitude.enabled and star_tracker.enabled");
  return unit_calibration_of(rig);
}

}  // namespace starloop

#include "controller/commands/calibrate/of_unit.hpp"

#include <fmt/core.h>

#include "controller/base/json.hpp"
#include "controller/page/page.hpp"

namespace starloop {
namespace {

std::string three_in_arcsec(const Vector3& angles) {
  return fmt::format("{:.1f}, {:.1f} and {:.1f} arcsec", angles.x() / arcsec, angles.y() / arcsec, angles.z() / arcsec);
}

}  // namespace

Json json_of(const UnitCalibration& calibration) {
  const auto list = [](const Vector3& angles) {
    return Json{angles.x() / arcsec, angles.y() / arcsec, angles.z() / arcsec};
  };
  return {{"alignment_arcsec", list(rotation_vector_of(calibration.unit_from_display))},
          {"alignment_sigma_arcsec", list(calibration.scatter / std::sqrt(calibration.skies))},
          {"scatter_arcsec", list(calibration.scatter)},
          {"scale", calibration.scale},
          {"scale_sigma", calibration.scale_sigma.value_or(NAN)},
          {"mirrored", calibration.is_mirrored},
          {"latency_ms", calibration.latency / millisecond},
          {"delay_ms", calibration.delay / millisecond},
          {"skies", calibration.skies}};
}

Table unit_table(const UnitCalibration& calibration) {
  const DisplayFacts& display = calibration.display;
  return {{"measured", "value"},
          {{"display", fmt::format("{}, {} x {}, {}", display.name, display.width, display.height,
                                   calibration.is_mirrored ? "mirrored" : "not mirrored")},
           {"scale",
            fmt::format("{:.5f} of the data sheets', {}", calibration.scale,
                        calibration.scale_sigma ? fmt::format("+- {:.5f}", *calibration.scale_sigma)
                                                : "and rough: the unit gave too few fixes for a part of its field")},
           {"alignment",
            fmt::format("{} about x, y and z", three_in_arcsec(rotation_vector_of(calibration.unit_from_display)))},
           {"scatter", fmt::format("{}, over {} skies", three_in_arcsec(calibration.scatter), calibration.skies)},
           {"latency", fmt::format("{:.1f} ms to the unit's time tag, and {:.1f} ms to its line",
                                   calibration.latency / millisecond, calibration.delay / millisecond)}}};
}

std::string unit_page(const std::string& title, const UnitCalibration& calibration) {
  Page page("Calibration of " + title);
  page.banner({Banner::Mood::good, "PASSED", "The unit follows the sky that is shown."});
  page.table(unit_table(calibration));
  page.paragraph(unseen_by_a_unit);
  return page.html();
}

}  // namespace starloop

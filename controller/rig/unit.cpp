#include "controller/rig/unit.hpp"

#include <array>

namespace starloop {
namespace {

constexpr std::array<std::string_view, 4> unit_source_names{"none", "serial", "socket", "command"};
constexpr std::array<std::string_view, 4> convention_names{"wxyz_to_icrf", "xyzw_to_icrf", "wxyz_from_icrf",
                                                           "xyzw_from_icrf"};
constexpr std::array<std::string_view, 3> unit_clock_names{"own", "unix", "arrival"};

}  // namespace

std::span<const std::string_view> names_of(UnitSource) { return unit_source_names; }

std::span<const std::string_view> names_of(Convention) { return convention_names; }

std::span<const std::string_view> names_of(UnitClock) { return unit_clock_names; }

Keys keys_of(UnitSettings& unit) {
  return in_table(
      "unit", {
                  {"source", choice_of(unit.source), {}, "where a sealed star tracker's lines come from"},
                  {"command",
                   &unit.command,
                   {},
                   "a program to start, in nodes.folder; its output is read if the source is command"},
                  {"device", &unit.device, {}, "the serial port"},
                  {"baud", &unit.baud, {300, 4000000}, "its speed, with 8 bits and no parity"},
                  {"port", &unit.port, {0, 65535}, "the TCP port on 127.0.0.1 to connect to"},
                  {"convention",
                   choice_of(unit.convention),
                   {},
                   "the quaternion's order, and which way it turns the unit's vectors"},
                  {"clock",
                   choice_of(unit.clock),
                   {},
                   "its lines' time: its own seconds, this computer's, or none worth using"},
                  {"rate_hz", &unit.rate_hz, {0.1, 1000}, "of its answers, from its data sheet"},
                  {"fov_deg", &unit.fov_deg, {1, 120}, "its field, the narrower way"},
                  {"patience_s", &unit.patience_s, {0.2, 600}, "how long a calibration or a run waits for a fix"},
                  {"calibration_rate_deg_s",
                   &unit.calibration_rate_deg_s,
                   {0.01, 30},
                   "a rate that it holds well, for timing it"},
                  {"corrects_aberration",
                   &unit.corrects_aberration,
                   {},
                   "it is told its velocity, so the stars are drawn with aberration"},
                  {"calibration", &unit.calibration, {}, "the file that `calibrate` writes, and `test` and `run` read"},
              });
}

Keys keys_of(ScreenSettings& screen) {
  return {{"screen.white_magnitude",
           &screen.white_magnitude,
           {-2, 12},
           "for `show` and a unit: the star whose peak is white"},
          {"screen.gamma", &screen.gamma, {1, 3}, "of the display, unless bench.calibration has measured it"}};
}

Keys keys_of(TestPlan& plan) {
  return in_table("plan",
                  {
                      {"attitudes", &plan.attitudes, {2, 10000}, "random ones, each held still"},
                      {"hold_s", &plan.hold_s, {0.2, 3600}, "how long"},
                      {"dark_s", &plan.dark_s, {0, 600}, "of black before each sky, so that the unit is lost"},
                      {"rates_deg_s", &plan.rates_deg_s, {0.001, 30}, "slews, each flown out and back"},
                      {"slew_s", &plan.slew_s, {0.5, 3600}, "how long, each way"},
                      {"false_stars", &plan.false_stars, {1, 1000}, "counts of them in the unit's field"},
                      {"bodies", &plan.bodies, {}, "to put in its field, as seen from the trajectory's start"},
                      {"repeats", &plan.repeats, {1, 1000}, "skies for each of those counts and bodies"},
                      {"wrong_deg", &plan.wrong_deg, {0.001, 10}, "an answer further than this from the sky is wrong"},
                  });
}

Keys keys_of(UnitLimits& limits) {
  return in_table(
      "unit_limits",
      {
          {"bias_arcsec", &limits.bias_arcsec, not_negative,
           "the mean error on each axis across the boresight, since the calibration"},
          {"roll_bias_arcsec", &limits.roll_bias_arcsec, not_negative, "the same, about the boresight"},
          {"noise_arcsec", &limits.noise_arcsec, not_negative, "sigma about that mean, across the boresight"},
          {"roll_noise_arcsec", &limits.roll_noise_arcsec, not_negative, "the same, about the boresight"},
          {"availability_fraction", &limits.availability_fraction, fraction,
           "the least, on still skies; a rate is held if it has this too"},
          {"disturbed_availability_fraction", &limits.disturbed_availability_fraction, fraction,
           "the least, with false stars or a body"},
          {"first_fix_s", &limits.first_fix_s, not_negative, "the longest, on still skies"},
          {"rate_deg_s", &limits.rate_deg_s, not_negative, "the least that it must hold"},
          {"lag_ms", &limits.lag_ms, not_negative, "how far its time tags may have moved since the calibration"},
          {"wrong_answers", &limits.wrong_answers, not_negative, "in the whole plan"},
      });
}

void check_unit(const UnitSettings& unit, const Origins& origins) {
  if (unit.source == UnitSource::serial && unit.device.empty())
    throw origins.error({"unit.source"}, "unit.device must name the serial port, such as /dev/ttyUSB0");
  if (unit.source == UnitSource::socket && unit.port == 0)
    throw origins.error({"unit.source"}, "unit.port must give the port that the unit's program listens on");
  if (unit.source == UnitSource::command && unit.command.empty())
    throw origins.error({"unit.source"}, "unit.command must give the program that prints the unit's lines");
  if (unit.source == UnitSource::none && (!unit.command.empty() || !unit.device.empty() || unit.port != 0))
    throw origins.error({"unit.command", "unit.device", "unit.port"},
                        "unit.source must say where the unit's lines come from: serial, socket or command");
}

}  // namespace starloop

#pragma once

#include "controller/rig/rig_file.hpp"

namespace starloop {

enum class UnitSource { none, serial, socket, command };
std::span<const std::string_view> names_of(UnitSource);

/// The order of a Hamilton quaternion's numbers, and whether it turns vectors on the unit's axes to ICRF's or from
/// them.
enum class Convention { wxyz_to_icrf, xyzw_to_icrf, wxyz_from_icrf, xyzw_from_icrf };
std::span<const std::string_view> names_of(Convention);

/// What the time in a unit's line is: seconds on a clock of its own, this computer's time, or of no use.
enum class UnitClock { own, unix_time, arrival };
std::span<const std::string_view> names_of(UnitClock);

/// A sealed star tracker, which looks at the display and gives only quaternions.
struct UnitSettings {
  UnitSource source = UnitSource::none;
  std::vector<std::string> command;
  std::string device;
  int baud = 115200;
  int port = 0;
  Convention convention = Convention::wxyz_to_icrf;
  UnitClock clock = UnitClock::own;
  double rate_hz = 10;
  double fov_deg = 20;
  double patience_s = 3;
  double calibration_rate_deg_s = 1;
  bool corrects_aberration = false;
  std::filesystem::path calibration;
};

/// The sky on a display that no camera of Starloop's looks at.
struct ScreenSettings {
  double white_magnitude = 2.5;
  double gamma = 2.2;
};

struct TestPlan {
  int attitudes = 20;
  double hold_s = 3;
  double dark_s = 0.5;
  std::vector<double> rates_deg_s{0.25, 0.5, 1, 2, 4};
  double slew_s = 4;
  std::vector<double> false_stars{5, 20};
  std::vector<BodyId> bodies{Body::earth, Body::moon};
  int repeats = 3;
  double wrong_deg = 0.2;
};

struct UnitLimits {
  double bias_arcsec = unlimited;
  double roll_bias_arcsec = unlimited;
  double noise_arcsec = unlimited;
  double roll_noise_arcsec = unlimited;
  double availability_fraction = 0.9;
  double disturbed_availability_fraction = 0;
  double first_fix_s = unlimited;
  double rate_deg_s = 0;
  double lag_ms = unlimited;
  double wrong_answers = 0;
};

Keys keys_of(UnitSettings& unit);
Keys keys_of(ScreenSettings& screen);
Keys keys_of(TestPlan& plan);
Keys keys_of(UnitLimits& limits);

/// Throws InputError.
void check_unit(const UnitSettings& unit, const Origins& origins);

}  // namespace starloop

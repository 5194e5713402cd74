#pragma once

#include <optional>
#include <string>
#include <vector>

#include "controller/rig/rig_file.hpp"
#include "nav/study/monte_carlo.hpp"
#include "nav/study/planar_transfer.hpp"

namespace starloop {

enum class CaseKind {
  bodies,           // fixed bodies, and perhaps one more that is swept
  transfer_points,  // many trials at chosen distances along a transfer
  transfer,         // one fix at each step of a transfer
};
std::span<const std::string_view> names_of(CaseKind);

struct StudyCase {
  std::string name;
  std::string title;
  std::string note;
  CaseKind kind = CaseKind::bodies;
  std::vector<Method> methods = TrialSettings{}.methods;
  std::vector<double> sigma_deg;
  std::vector<double> sigma_arcsec;
  double range_sigma_percent = 0;
  std::int64_t trials = 5000;
  Weights weights = Weights::true_ranges;
  double fatal_distance = 0;

  std::vector<std::vector<double>> bodies;
  std::vector<double> distances;
  std::vector<double> angles_deg;
  std::vector<double> angle_sweep_deg;

  TransferSettings transfer;
  double duration_s = 405890;
  double step_s = 1;
  double fatal_angle_deg = 10;
};

struct Study {
  int format = 1;
  std::string title = "Single-point fixes from ideal angles";
  std::int64_t seed = 1;
  std::vector<StudyCase> cases;
};

/// Each table of the file is a case. Afterwards its noise is all in sigma_deg, and its angles in angles_deg.
Study read_study(const TextFile& file, std::span<const std::string> overrides);

/// The keys of a case, in a table of that name.
Keys keys_of(StudyCase& study_case);

}  // namespace starloop

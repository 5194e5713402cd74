#pragma once

#include "controller/rig/study_file.hpp"

namespace starloop {

struct MethodResult {
  Method method = Method::wls;
  ErrorTally tally{};
  std::optional<Matrix3> predicted_covariance{};
  std::vector<Vector2> samples{};  // the first errors, in x and y
};

/// One geometry and noise, or one stretch of a transfer. What does not apply is NaN.
struct PointResult {
  std::string zone{};
  double sigma_deg = NAN;
  double distance = NAN;
  double angle_deg = NAN;
  double elapsed_s = NAN;
  std::vector<MethodResult> methods{};
};

struct CaseResult {
  /// For a whole transfer: all of it, what lies outside the fatal zone, and what lies inside.
  std::vector<PointResult> points;
  /// A whole transfer in short stretches.
  std::vector<PointResult> timeline{};
};

/// Cases with this many points or fewer keep samples for scatter plots.
inline constexpr std::size_t most_scatter_points = 4;

/// Each point has its own random stream, so the result does not depend on the number of cores.
CaseResult run_case(const StudyCase& study_case, std::int64_t seed);

}  // namespace starloop

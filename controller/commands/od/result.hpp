#pragma once

#include "controller/base/check.hpp"
#include "controller/rig/od/od_inputs.hpp"
#include "nav/od/assessment.hpp"
#include "nav/od/determination.hpp"

namespace starloop {

inline constexpr std::array axis_names{"radial", "in-track", "cross-track"};

/// An orbit determination, with all that is made of it. Comparisons are empty where there is no truth.
struct OdResult {
  Determination fit;
  /// From the first `output.test_after_days` alone, if that is set, and otherwise the fit's own.
  std::vector<StateEstimate> tested_prediction{};
  std::vector<Vector3> consistency{};
  std::vector<Difference> batch_less_smoother{};

  std::optional<TabulatedOrbit> truth{};
  std::vector<Difference> filter_errors{};
  std::vector<Difference> smoother_errors{};
  std::vector<Difference> batch_errors{};
  std::vector<Difference> prediction_errors{};
  std::vector<TrackAgainstTruth> tracks_against_truth{};

  /// Reasons to doubt the orbit or its covariance.
  std::vector<std::string> warnings{};
  std::vector<Check> checks{};
  double wall_s = 0;

  std::size_t count(Fate fate) const { return std::ranges::count(fit.sequential.points, fate, &PointOutcome::fate); }
  bool passed() const { return std::ranges::all_of(checks, &Check::passed); }
};

Result<OdResult> determine(const OdRig& rig, const World& world, const OdInputs& inputs);

// Each is NaN when there are none.
double mean_distance(std::span<const Difference> differences);
double worst_in_sigmas(std::span<const Difference> differences);
double mean_sigma(std::span<const StateEstimate> orbit);

}  // namespace starloop

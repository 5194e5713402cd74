#pragma once

#include <limits>
#include <vector>

#include "ephem/core/random.hpp"
#include "ephem/core/statistics.hpp"
#include "nav/fixes/triangulation.hpp"

// Single-point fixes from ideal angles: no camera, no light time, and the observer at the origin.

namespace starloop {

/// Where WLS takes its ranges from.
enum class Weights { true_ranges, previous_fix };
std::span<const std::string_view> names_of(Weights);

struct TrialSettings {
  std::vector<Method> methods{Method::two_planet, Method::ls, Method::wls, Method::lost};
  /// Of each angle: one in the x-y plane when planar, and otherwise two.
  double sigma = 0;
  bool planar = false;
  /// Of a range from a disk's size, over the range, for lost_range. Zero when there are no disks.
  double range_sigma_fraction = 0;
  Weights weights = Weights::true_ranges;
};

/// Draws noisy angles and fixes a position by each method. It remembers the last WLS fix, and starts that with LS.
class Trials {
 public:
  Trials(TrialSettings settings, Random random) : settings_(std::move(settings)), random_(random) {}

  /// Each method's error, in their order; empty where it gave no fix. `bodies` are relative to `observer`.
  const std::vector<std::optional<Vector3>>& draw(std::span<const Vector3> bodies,
                                                  const Vector3& observer = Vector3::Zero());

 private:
  TrialSettings settings_;
  Random random_;
  std::optional<Vector3> previous_fix_;
  std::vector<LineOfSight> lines_;
  std::vector<std::optional<Vector3>> errors_;
};

/// The covariance that a method's linear theory gives for this geometry. Empty where it has no fix.
std::optional<Matrix3> predicted_covariance(Method method, std::span<const Vector3> bodies,
                                            const TrialSettings& settings);

struct ErrorTally {
  Moments errors;
  std::size_t trials = 0;
  /// Further off than the fatal distance, or no fix at all.
  std::size_t fatal = 0;

  void add(const std::optional<Vector3>& error, double fatal_distance);
  double fatal_rate() const { return static_cast<double>(fatal) / static_cast<double>(trials); }
};

/// The range of the nearest body, which is the usual fatal distance.
double nearest_range(std::span<const Vector3> bodies);

}  // namespace starloop

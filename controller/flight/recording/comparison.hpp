#pragma once

#include "controller/flight/recording/recording.hpp"

namespace starloop {

/// In the order of the work. `frame` is the file itself.
enum class Stage { frame, centroids, attitude, direction, position };
std::span<const std::string_view> names_of(Stage);

/// How one stage did on one frame, against the baseline.
struct Finding {
  std::uint64_t frame = 0;
  Stage stage = Stage::frame;
  /// In the stage's unit: how much further from the truth it is or, with no truth, how far it moved.
  double change = 0;
  std::string problem{};  // empty when it is within tolerance
};

std::string_view unit_of(Stage stage);

/// The first release fitted limbs by another model, and gave no lasting errors. Its results differ from today's by
/// about their own sigmas, so that many more of them are tolerated.
bool is_of_an_older_limb_fit(const Measurement& baseline, const Measurement& today);
inline constexpr double older_fit_sigmas = 1.5;

void compare_look(std::vector<Finding>& findings, const RecordedLook& look, const Measurement& baseline,
                  const Measurement& today, const ReplayTolerances& tolerances);

/// Filed under `frame`, the last that went into the estimate.
void compare_positions(std::vector<Finding>& findings, std::uint64_t frame, const std::optional<State>& truth,
                       const NavReport& baseline, const NavReport& today, const ReplayTolerances& tolerances);

/// A suite for each stage, and a case for each finding.
std::string junit_xml(std::span<const Finding> findings);

}  // namespace starloop

#pragma once

#include "nav/range/layers.hpp"
#include "nav/range/passes.hpp"

namespace starloop {

// A recurrent network that gives a satellite's range from one pass of its angles, after Yun and others (2024). It
// learns the range itself, or what is left of it after a circular orbit is fitted. It holds only for passes like the
// simulated ones that it was trained on.

struct Scale {
  double mean = 0;
  double sigma = 1;
};

/// One tensor, by the name that the network gives it.
struct Weights {
  std::string name;
  std::vector<float> values{};
};

/// All that was learnt.
struct RangeModel {
  RangeSettings settings;
  /// Over the valid dates.
  TabulatedOrbit orbit{};
  std::vector<Scale> inputs{};
  Scale output{};
  /// Of the training passes: the middle of their radii and how far those spread, and the worst tilt from the orbit's
  /// plane.
  double radius = 0;
  double radius_spread = 0;
  double tilt = 0;
  /// Makes the errors on the validation passes one sigma RMS.
  double sigma_factor = 1;
  std::vector<Weights> weights{};
};

struct FittedPass {
  Pass pass;
  CircleFit fit;
  Sequence sequence;
};

/// With the radius held near the model's.
std::optional<FittedPass> fit_pass(const RangeModel& model, const Station& station, Pass pass);

double tilt_of(const RangeModel& model, const Circle& circle);

/// Sheds the low points and the outliers of a measured pass, and fits it. Fails, saying why, unless the pass is like
/// those that the model was trained on, and is where the model's orbit should be to within `along_track_limit`.
Result<FittedPass> admit(const RangeModel& model, const Station& station, Pass pass, double min_elevation,
                         double along_track_limit);

/// What the network takes, in its own units.
struct Example {
  std::vector<std::array<float, input_count>> inputs;
  std::vector<float> noise_variances;
  /// Empty unless it is to learn from this.
  std::vector<float> targets{};
};

/// What the network is to learn, in km.
double target_of(RangeForm form, const Step& step, double true_range);

Example example_of(const RangeModel& model, const Sequence& sequence, std::span<const double> true_ranges = {});

struct LearnedRange {
  double value = 0;
  double sigma = 0;
};

/// At each of the pass's points.
std::vector<LearnedRange> ranges_of(const RangeModel& model, const Station& station, const FittedPass& fitted,
                                    const Answer& answer);

}  // namespace starloop

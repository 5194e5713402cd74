#include "nav/range/model.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "nav/tracking/tracking_model.hpp"

namespace starloop {
namespace {

constexpr std::array<std::string_view, 5> architecture_names{"lstm", "bilstm", "gru", "lstm_gru", "bilstm_gru"};
constexpr std::array<std::string_view, 2> form_names{"correction", "plain"};

constexpr double free_radius_sigma = 1000;
constexpr double credible_radius_sigmas = 4;
constexpr double outlier_sigmas = 5;
constexpr double most_outliers = 0.2;
constexpr double most_misfit = 2;
constexpr double tilt_margin = 1.25;
constexpr double elevation_margin = 1 * degree;
// The rate of the azimuth has no bound near the zenith.
constexpr double largest_input = 5;

/// Empty when no circle fits most of the points.
std::optional<CircleFit> shed_outliers(const Station& station, Pass& pass, double radius) {
  const auto fewest = static_cast<std::size_t>((1 - most_outliers) * static_cast<double>(pass.points.size()));
  while (pass.points.size() >= fewest && pass.is_long_enough()) {
    std::optional<CircleFit> fit = fit_circle(station, pass.points, {radius, free_radius_sigma});
    if (!fit) break;
    const auto miss = [&](const ArcPoint& point) {
      return residual_of(station, point, fit->circle.at(point.epoch))
          .cwiseQuotient(sigma_of(station, point.measured))
          .norm();
    };
    const double worst = miss(*std::ranges::max_element(pass.points, {}, miss));
    if (worst < outlier_sigmas) return fit->misfit < most_misfit ? fit : std::nullopt;
    std::erase_if(pass.points,
                  [&](const ArcPoint& point) { return miss(point) >= std::max(outlier_sigmas, worst / 2); });
  }
  return std::nullopt;
}

}  // namespace

std::span<const std::string_view> names_of(Architecture) { return architecture_names; }
std::span<const std::string_view> names_of(RangeForm) { return form_names; }

std::optional<FittedPass> fit_pass(const RangeModel& model, const Station& station, Pass pass) {
  const auto fit = fit_circle(station, pass.points, {model.radius, model.settings.radius_sigma_km});
  if (!fit) return std::nullopt;
  Sequence sequence = sequence_of(station, pass.points, *fit, model.settings.cadence_s);
  return FittedPass{std::move(pass), *fit, std::move(sequence)};
}

double tilt_of(const RangeModel& model, const Circle& circle) {
  const State expected = state_at(model.orbit, circle.epoch, Ephemeris());
  return angle_between(circle.axes.col(2), cross(expected.position, expected.velocity));
}

Result<FittedPass> admit(const RangeModel& model, const Station& station, Pass pass, double min_elevation,
                         double along_track_limit) {
  if (!covers(model.orbit, pass.points.front().epoch) || !covers(model.orbit, pass.points.back().epoch)) {
    const TabulatedOrbit::Segment& dates = model.orbit.segments.front();
    return Failure{fmt::format("the model holds from {} to {} UTC; retrain it on a later orbit",
                               format_epoch(dates.start, 0), format_epoch(dates.stop, 0))};
  }
  std::erase_if(pass.points, [&](const ArcPoint& point) {
    return elevation_of(point.pose, rough_direction(point)) < min_elevation - elevation_margin;
  });
  if (!pass.is_long_enough())
    return Failure{fmt::format("it needs {} points over {} s, above {:g} degrees", fewest_pass_points, shortest_pass,
                               min_elevation / degree)};
  // A point may claim no smaller sigma than the station's, with which the network was trained.
  for (ArcPoint& point : pass.points)
    point.measured.sigma = point.measured.sigma.cwiseMax(station.sigma_arcsec * arcsec);

  const std::optional<CircleFit> free = shed_outliers(station, pass, model.radius);
  if (!free) return Failure{"no orbit like the model's fits its angles to within their noise"};
  const double higher = free->circle.radius - model.radius;
  if (std::abs(higher) > model.radius_spread + credible_radius_sigmas * std::sqrt(free->covariance(0, 0)))
    return Failure{fmt::format("it is {:.0f} km {} than the model's orbit; is it another satellite?", std::abs(higher),
                               higher > 0 ? "higher" : "lower")};
  std::optional<FittedPass> fitted = fit_pass(model, station, std::move(pass));
  if (!fitted) return Failure{"no circle at the model's height fits its angles"};
  const Circle& circle = fitted->fit.circle;
  if (const double tilt = tilt_of(model, circle); tilt > tilt_margin * model.tilt)
    return Failure{
        fmt::format("its plane is {:.1f} degrees from the model's; is it another satellite?", tilt / degree)};
  const double apart =
      circle.radius * angle_between(circle.axes.col(0), state_at(model.orbit, circle.epoch, Ephemeris()).position);
  if (apart > along_track_limit)
    return Failure{
        fmt::format("it is {:.0f} km along the orbit from the model's satellite, and range.along_track_limit_km is "
                    "{:g}; is it another one?",
                    apart, along_track_limit)};
  return std::move(*fitted);
}

double target_of(RangeForm form, const Step& step, double true_range) {
  return form == RangeForm::correction ? true_range - step.geometric_range : true_range;
}

Example example_of(const RangeModel& model, const Sequence& sequence, std::span<const double> true_ranges) {
  const auto scaled = [](double value, const Scale& scale) { return (value - scale.mean) / scale.sigma; };
  Example example;
  for (std::size_t index = 0; index < sequence.steps.size(); ++index) {
    const Step& step = sequence.steps[index];
    std::ranges::transform(step.inputs, model.inputs, example.inputs.emplace_back().begin(),
                           [&](double value, const Scale& scale) {
                             return static_cast<float>(std::clamp(scaled(value, scale), -largest_input, largest_input));
                           });
    example.noise_variances.push_back(static_cast<float>(step.noise_variance / square(model.output.sigma)));
    if (!true_ranges.empty())
      example.targets.push_back(
          static_cast<float>(scaled(target_of(model.settings.form, step, true_ranges[index]), model.output)));
  }
  return example;
}

std::vector<LearnedRange> ranges_of(const RangeModel& model, const Station& station, const FittedPass& fitted,
                                    const Answer& answer) {
  const Sequence& sequence = fitted.sequence;
  std::vector<double> corrections(sequence.steps.size());
  std::vector<double> sigmas(sequence.steps.size());
  for (std::size_t index = 0; index < sigmas.size(); ++index) {
    const Step& step = sequence.steps[index];
    corrections[index] = model.output.mean + model.output.sigma * answer.values[index] -
                         target_of(model.settings.form, step, step.geometric_range);
    sigmas[index] =
        model.sigma_factor * std::sqrt(step.noise_variance + square(model.output.sigma) * answer.variances[index]);
  }
  std::vector<LearnedRange> ranges(fitted.pass.points.size());
  std::ranges::transform(fitted.pass.points, ranges.begin(), [&](const ArcPoint& point) {
    return LearnedRange{range_near(station, point, point.epoch, fitted.fit.circle.at(point.epoch)) +
                            value_at(sequence, corrections, point.epoch),
                        value_at(sequence, sigmas, point.epoch)};
  });
  return ranges;
}

}  // namespace starloop

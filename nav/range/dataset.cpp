#include "nav/range/dataset.hpp"

#include <mutex>

#include <fmt/core.h>

#include "ephem/core/parallel.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr std::size_t fewest_passes = 3;
constexpr std::size_t radius_draws = 4;
constexpr std::size_t floor_draws = 10;
constexpr double most_radius_spread = 100;
constexpr double most_steps = 5e6;

enum class Part { training, validation, test };

/// 70, 15 and 15 %.
Part part_of(std::size_t draw) {
  const std::size_t place = draw % 20;
  return place % 7 == 1 ? Part::validation : (place % 7 == 2 ? Part::test : Part::training);
}

void measure_radius(const PassSource& source, const PassFinder& finder, RangeModel& model) {
  Moments radii;
  double steps = 0;
  for (std::size_t draw = 0; draw < radius_draws; ++draw) {
    Random random(source.seed, "radius", draw);
    const TabulatedOrbit orbit = finder.fly(finder.draw(random));
    for (const Pass& pass : finder.passes_of(orbit, false, random)) {
      radii.add(state_at(orbit, pass.points[pass.points.size() / 2].epoch, Ephemeris()).position.norm());
      steps += static_cast<double>(pass.points.size()) * source.settings.draws / radius_draws;
    }
  }
  if (radii.count() == 0)
    throw InputError("the orbit never passes over a station, from rise to set, within range.valid_days");
  if (radii.sigma() > most_radius_spread)
    throw InputError(fmt::format(
        "the height of the passes varies by {:.0f} km, and the method needs a nearly circular orbit", radii.sigma()));
  if (steps > most_steps)
    throw InputError(
        fmt::format("that would be {:.0f} points, and the limit is {:.0f}: lower range.draws", steps, most_steps));
  model.radius = radii.mean();
}

struct Draw {
  std::vector<KnownPass> passes;
  std::vector<double> floors;
  double radius_spread = 0;
};

Draw make_draw(const PassSource& source, const PassFinder& finder, const RangeModel& model, std::size_t index) {
  const Ephemeris& ephemeris = source.forces.world().ephemeris;
  Random random(source.seed, "draw at " + format_epoch(source.orbit.epoch), index);
  const StateEstimate start = finder.draw(random);
  const TabulatedOrbit orbit = finder.fly(start);
  const std::vector<Pass> passes = finder.passes_of(orbit, part_of(index) != Part::test, random);
  Draw draw;
  if (part_of(index) == Part::test && index < 7 * floor_draws) draw.floors = range_floor(source, start, passes);
  for (const Pass& pass : passes) {
    const Station& station = source.stations[pass.station];
    std::optional<FittedPass> fitted = fit_pass(model, station, pass);
    if (!fitted || !covers(orbit, fitted->sequence.epoch_of(fitted->sequence.steps.size()))) continue;
    KnownPass& known = draw.passes.emplace_back(KnownPass{index, std::move(*fitted)});
    const auto range_at = [&](const Epoch& epoch) {
      const State satellite = state_at(orbit, epoch, ephemeris);
      draw.radius_spread = std::max(draw.radius_spread, std::abs(satellite.position.norm() - model.radius));
      return range_near(station, pass.points.front(), epoch, satellite);
    };
    for (std::size_t step = 0; step < known.fitted.sequence.steps.size(); ++step)
      known.step_ranges.push_back(range_at(known.fitted.sequence.epoch_of(step)));
    for (const ArcPoint& point : pass.points) known.point_ranges.push_back(range_at(point.epoch));
    // Only the sequence is learnt from, and the points are most of the memory.
    if (part_of(index) == Part::training) known.fitted.pass.points = std::vector<ArcPoint>();
  }
  return draw;
}

void set_scales(RangeModel& model, std::span<const KnownPass> passes) {
  std::array<Moments, input_count> inputs;
  Moments output;
  for (const KnownPass& known : passes) {
    for (std::size_t index = 0; index < known.step_ranges.size(); ++index) {
      const Step& step = known.fitted.sequence.steps[index];
      for (int input = 0; input < input_count; ++input) inputs.at(input).add(step.inputs.at(input));
      output.add(target_of(model.settings.form, step, known.step_ranges[index]));
    }
  }
  for (const Moments& input : inputs) model.inputs.push_back({input.mean(), input.sigma()});
  model.output = {output.mean(), output.sigma()};
}

}  // namespace

Dataset make_dataset(const PassSource& source, RangeModel& model, const std::function<void(double)>& on_draw) {
  const PassFinder finder(source);
  model.orbit = finder.fly(source.orbit);
  measure_radius(source, finder, model);
  std::vector<Draw> draws(source.settings.draws);
  std::mutex reporting;
  double done = 0;
  in_parallel(draws.size(), [&](std::size_t index) {
    draws[index] = make_draw(source, finder, model, index);
    const std::scoped_lock lock(reporting);
    on_draw(++done / static_cast<double>(draws.size()));
  });

  Dataset data;
  Moments floors;
  model.radius_spread = model.tilt = 0;
  for (std::size_t index = 0; index < draws.size(); ++index) {
    for (const double floor : draws[index].floors) floors.add(floor);
    if (part_of(index) != Part::test) {
      model.radius_spread = std::max(model.radius_spread, draws[index].radius_spread);
      for (const KnownPass& known : draws[index].passes)
        model.tilt = std::max(model.tilt, tilt_of(model, known.fitted.fit.circle));
    }
    const std::array parts{&data.training, &data.validation, &data.test};
    std::ranges::move(draws[index].passes, std::back_inserter(*parts.at(static_cast<std::size_t>(part_of(index)))));
  }
  if (std::min({data.training.size(), data.validation.size(), data.test.size()}) < fewest_passes)
    throw InputError("there are too few passes to train, validate and test on: raise range.draws or range.valid_days");
  data.floor = floors.mean();
  if (model.inputs.empty()) set_scales(model, data.training);
  return data;
}

}  // namespace starloop

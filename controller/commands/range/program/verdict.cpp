#include <mutex>

#include <fmt/core.h>

#include "controller/base/json.hpp"
#include "controller/base/progress.hpp"
#include "controller/cli/rig_flags.hpp"
#include "controller/commands/range/program/ranging.hpp"
#include "controller/page/table.hpp"
#include "controller/rig/od/od_inputs.hpp"
#include "ephem/core/parallel.hpp"
#include "ephem/core/statistics.hpp"
#include "nav/od/determination.hpp"

namespace starloop {
namespace {

struct VerdictFlags {
  std::string model;
  int runs = 50;
  std::optional<std::string> seed;
  std::vector<std::string> overrides;
  bool trust = false;
  bool json = false;
  bool quiet = false;
};

void declare_verdict(FlagList& list, VerdictFlags& flags) {
  list.add("model", &flags.model, "A model.json, or the folder that holds it").required();
  list.add("--runs", &flags.runs, "Each with its own true orbit and noise").shows_default();
  list.add("--seed", &flags.seed, "Replaces run.seed").takes("N");
  add_overrides(list, flags.overrides, "Replaces a key of the model's rig").offers(od_keys_to_set);
  list.add("-q,--quiet", &flags.quiet, "Show no progress");
  add_trust(list, flags.trust);
  add_json(list, flags.json);
}

/// What an orbit determination is given beside the angles.
struct Method {
  const char* name;
  bool has_prior;
  LearnedRanges ranges;
};

constexpr std::array<Method, 5> methods{{{"angles", false, LearnedRanges::ignore},
                                         {"angles_tle", true, LearnedRanges::ignore},
                                         {"range_independent", false, LearnedRanges::independent},
                                         {"range_correlated", false, LearnedRanges::correlated},
                                         {"tle_range_correlated", true, LearnedRanges::correlated}}};
constexpr std::array arc_names{"one_pass", "one_day"};
constexpr int most_runs = 100'000;
constexpr int most_tries = 20;
constexpr double chi_square_99 = 11.345;

/// Of the filter's position at the last measurement.
struct Score {
  double error;
  double sigma;
  double nees;
};

using RunScores = std::array<std::array<std::optional<Score>, methods.size()>, arc_names.size()>;

struct Scenario {
  StateEstimate prior;
  TabulatedOrbit truth;
  /// The angles and learned ranges of each pass that the model admits.
  std::vector<std::vector<ArcPoint>> passes{};
};

class Trials {
 public:
  explicit Trials(const ModelFile& file)
      : file_(file),
        world_(load_world(file.rig.data)),
        forces_(world_, file.rig.forces, ForceModel::Surfaces::passable),
        source_(source_of(file.rig, forces_)),
        finder_(source_),
        ranger_(file) {}

  RunScores run(std::size_t index) const {
    Random random(source_.seed, "verdict", index);
    Scenario scenario = draw(random);
    for (int tries = 1; scenario.passes.empty(); ++tries) {
      if (tries == most_tries) throw InputError("the model admits none of the simulated passes");
      scenario = draw(random);
    }
    RunScores scores;
    for (std::size_t method = 0; method < methods.size(); ++method) {
      scores[0].at(method) = score(scenario, 1, methods.at(method));
      scores[1].at(method) = score(scenario, scenario.passes.size(), methods.at(method));
    }
    return scores;
  }

 private:
  /// A day from any time that the model holds for. The prior is the model's own orbit, and is exactly as good as it
  /// says.
  Scenario draw(Random& random) const {
    const TabulatedOrbit::Segment& dates = file_.model.orbit.segments.front();
    const double span = std::min(day, dates.stop - dates.start);
    const Epoch start = dates.start + random.uniform(0, dates.stop - dates.start - span);
    const StateEstimate prior =
        as_prior({{}, start, state_at(file_.model.orbit, start, world_.ephemeris)}, file_.rig.first_orbit, start);
    const StateEstimate truth{start, drawn_from(prior, random)};
    Scenario scenario{prior, tabulate(ForceModel(world_, drawn_forces(file_.rig, random)), truth, start, start + span,
                                      step_for({}, truth.state.position.norm()))};
    for (const Pass& pass : finder_.passes_of(scenario.truth, false, random)) {
      Result<std::vector<ArcPoint>> points = ranger_.ranges_for(pass);
      if (!points) continue;
      points->insert(points->end(), pass.points.begin(), pass.points.end());
      scenario.passes.push_back(std::move(*points));
    }
    return scenario;
  }

  std::optional<Score> score(const Scenario& scenario, std::size_t passes, const Method& method) const {
    const OdRig& rig = file_.rig;
    Tracking tracking;
    for (const std::vector<ArcPoint>& pass : std::span(scenario.passes).first(passes)) {
      for (const ArcPoint& point : pass) {
        if (!point.measured.is_learned || method.ranges != LearnedRanges::ignore)
          tracking.points.push_back(point.measured);
      }
    }
    Arc arc = arc_of(tracking, rig.stations, rig.estimation.track_gap_s, world_);
    weigh_learned_ranges(arc, method.ranges);
    const Result<Determination> fit =
        determine_orbit({forces_, rig.forces, rig.estimation, arc},
                        method.has_prior ? std::optional(scenario.prior) : std::nullopt, {});
    // `od` would say that such a fit had failed.
    if (!fit || fit->batch.misfit > rig.limits.residual_sigmas) return std::nullopt;
    const auto& [epoch, state, covariance] = fit->sequential.filter.back();
    const Vector3 error = state.position - state_at(scenario.truth, epoch, world_.ephemeris).position;
    const Matrix3 doubt = covariance.topLeftCorner<3, 3>();
    return Score{error.norm(), std::sqrt(doubt.trace()), mahalanobis_squared(error, doubt)};
  }

  const ModelFile& file_;
  World world_;
  ForceModel forces_;
  PassSource source_;
  PassFinder finder_;
  Ranger ranger_;
};

Json summary_of(std::span<const RunScores> runs, std::size_t arc, std::size_t method) {
  std::vector<double> errors;
  std::vector<double> sigmas;
  Moments nees;
  Moments error;
  Moments beyond;
  for (const RunScores& run : runs) {
    const std::optional<Score>& score = run.at(arc).at(method);
    if (!score) continue;
    errors.push_back(score->error);
    sigmas.push_back(score->sigma);
    error.add(score->error);
    nees.add(score->nees);
    beyond.add(score->nees > chi_square_99 ? 1 : 0);
  }
  return {{"arc", arc_names.at(arc)},
          {"method", methods.at(method).name},
          {"runs", errors.size()},
          {"position_error_km_median", errors.empty() ? NAN : median(errors)},
          {"position_error_km_rms", error.rms()},
          {"position_sigma_km_median", errors.empty() ? NAN : median(sigmas)},
          {"position_nees_mean", nees.mean()},
          {"beyond_99_percent_fraction", beyond.mean()}};
}

ExitStatus give_verdict(const VerdictFlags& flags) {
  std::vector<RunScores> runs(static_cast<std::size_t>(within("--runs", flags.runs, 1, most_runs)));
  const ModelFile file = read_model(flags.model, with_seed(flags.overrides, flags.seed), trust_if(flags.trust));
  const Trials trials(file);
  {
    ProgressBar bar;
    std::mutex reporting;
    double done = 0;
    in_parallel(runs.size(), [&](std::size_t index) {
      runs[index] = trials.run(index);
      const std::scoped_lock lock(reporting);
      if (!flags.quiet) bar.show(++done / flags.runs);
    });
  }
  Table table{
      {"arc", "method", "runs", "median error, km", "RMS error", "median sigma", "mean NEES", "share beyond 99 %"}};
  for (std::size_t arc = 0; arc < arc_names.size(); ++arc) {
    for (std::size_t method = 0; method < methods.size(); ++method) {
      const Json summary = summary_of(runs, arc, method);
      if (flags.json) fmt::print("{}\n", to_text(summary));
      std::ranges::transform(summary, std::back_inserter(table.rows.emplace_back()), [](const Json& value) {
        return value.is_string() ? value.get<std::string>() : figure_text(value);
      });
    }
  }
  if (!flags.json)
    fmt::print(
        "{}\nThese are of the position at the last measurement. An honest covariance has a NEES of 3, and a share of "
        "0.01.\n",
        to_plain_text(table));
  return ExitStatus::success;
}

}  // namespace

Subcommand verdict_command() {
  return subcommand("verdict", "Find whether a model's ranges improve an orbit, by Monte Carlo", "runs/cosmos",
                    declare_verdict, give_verdict);
}

}  // namespace starloop

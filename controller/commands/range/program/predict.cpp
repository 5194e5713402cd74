#include <fmt/core.h>

#include "controller/base/json.hpp"
#include "controller/base/progress.hpp"
#include "controller/cli/rig_flags.hpp"
#include "controller/commands/range/program/ranging.hpp"
#include "controller/page/table.hpp"
#include "controller/rig/od/od_inputs.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

namespace fs = std::filesystem;

struct PredictFlags {
  std::string model;
  std::vector<std::string> observations;
  std::string out;
  std::vector<std::string> overrides;
  bool overwrite = false;
  bool trust = false;
  bool json = false;
};

void declare_predict(FlagList& list, PredictFlags& flags) {
  list.add("model", &flags.model, "A model.json, or the folder that holds it").required();
  list.add("tracking,--obs", &flags.observations, "TDM, IOD, GEOSC, GMAT or CSV files").required();
  list.add("-o,--out", &flags.out, "A CSV file of the same tracking, with ranges").takes("FILE").required();
  add_overrides(list, flags.overrides, "Replaces a key of the model's rig, such as tracking.object")
      .offers(od_keys_to_set);
  list.add("--overwrite", &flags.overwrite, "Replace the file");
  add_trust(list, flags.trust);
  add_json(list, flags.json);
}

/// A row for each point, in the form that read_tracking_csv() takes.
Table table_of(std::span<const TrackPoint> points) {
  Table table{{"epoch_utc", "station", "object", "ra_deg", "dec_deg", "ra_sigma_arcsec", "dec_sigma_arcsec", "az_deg",
               "el_deg", "az_sigma_arcsec", "el_sigma_arcsec", "range_km", "range_sigma_km", "aberration", "source"}};
  constexpr std::size_t first_value = 3;
  for (const TrackPoint& point : points) {
    std::vector<std::string> row{format_epoch(point.epoch, 6), point.station, point.object};
    row.resize(table.header.size() - 2);
    const int size = size_of(point.observable);
    const std::size_t first = first_value + 4 * static_cast<std::size_t>(point.observable);
    for (int axis = 0; axis < size; ++axis) {
      row[first + axis] =
          size == 1 ? fmt::format("{:.6f}", point.value[0]) : fmt::format("{:.9f}", point.value[axis] / degree);
      if (point.sigma[axis] > 0)
        row[first + size + axis] = figure_text(point.sigma[axis] / (size == 1 ? 1 : arcsec), 4);
    }
    row.emplace_back(point.aberration ? name_of(*point.aberration) : "");
    row.emplace_back(point.is_learned ? "learned" : "measured");
    table.rows.push_back(std::move(row));
  }
  for (std::size_t column = table.header.size(); column-- > 0;) {
    if (std::ranges::any_of(table.rows, [column](const auto& row) { return !row[column].empty(); })) continue;
    table.header.erase(table.header.begin() + static_cast<std::ptrdiff_t>(column));
    for (auto& row : table.rows) row.erase(row.begin() + static_cast<std::ptrdiff_t>(column));
  }
  return table;
}

void check_out(const PredictFlags& flags) {
  if (lower_case(fs::path(flags.out).extension().string()) != ".csv")
    throw InputError(flags.out + ": must be a .csv file, since no other tracking format can mark a range as learned");
  if (!fs::exists(flags.out)) return;
  for (const std::string& input : flags.observations) {
    if (std::error_code is_missing; fs::equivalent(input, flags.out, is_missing))
      throw InputError(input + ": is an input, and would be replaced; choose another --out");
  }
  if (!flags.overwrite) throw InputError(flags.out + ": is there already; give --overwrite, or another --out");
}

void print_pass(const Pass& pass, const Result<std::vector<ArcPoint>>& ranges, bool as_json) {
  const TrackPoint& first = pass.points.front().measured;
  Moments sigmas;
  for (const ArcPoint& point : ranges ? *ranges : std::vector<ArcPoint>()) sigmas.add(point.measured.sigma[0]);
  if (as_json) {
    fmt::print("{}\n", to_text({{"station", first.station},
                                {"start_utc", format_epoch(first.epoch, 0)},
                                {"observations", pass.points.size()},
                                {"ranges", sigmas.count()},
                                {"range_sigma_km_mean", sigmas.mean()},
                                {"reason", ranges.reason()}}));
    return;
  }
  fmt::print("{} {}: {}\n", format_epoch(first.epoch, 0), first.station,
             ranges ? fmt::format("{} ranges for {} points, with a mean sigma of {} km", sigmas.count(),
                                  pass.points.size(), figure_text(sigmas.mean(), 2))
                    : "REFUSED: " + ranges.reason());
}

ExitStatus add_ranges(const PredictFlags& flags) {
  check_out(flags);
  ModelFile file = read_model(flags.model, flags.overrides, trust_if(flags.trust));
  file.rig.tracking.files = flags.observations;
  const World world = load_world(file.rig.data);
  std::vector<std::string> notes;
  Tracking tracking = read_all_tracking(file.rig, world, notes);
  if (const std::size_t count = std::erase_if(tracking.points, std::mem_fn(&TrackPoint::is_learned)))
    tracking.skipped["a range that was learned before"] = count;
  const Arc arc = arc_of(tracking, file.rig.stations, file.rig.estimation.track_gap_s, world);
  std::ranges::for_each(notes, print_note);
  for (const auto& [what, count] : tracking.skipped) print_note(fmt::format("Passed over {}: {}", count, what));

  const Ranger ranger(file);
  std::vector<TrackPoint> points(arc.points.size());
  std::ranges::transform(arc.points, points.begin(), &ArcPoint::measured);
  std::size_t passes = 0;
  std::size_t refusals = 0;
  for (const Track& track : arc.tracks) {
    Pass pass{track.station};
    for (const std::size_t index : track.points) {
      if (arc.points[index].measured.observable != Observable::range) pass.points.push_back(arc.points[index]);
    }
    if (pass.points.empty()) continue;
    const Result<std::vector<ArcPoint>> ranges = ranger.ranges_for(pass);
    print_pass(pass, ranges, flags.json);
    ++passes;
    refusals += ranges ? 0 : 1;
    if (ranges) std::ranges::transform(*ranges, std::back_inserter(points), &ArcPoint::measured);
  }
  if (passes == 0) throw InputError(flags.observations.front() + ": has no angles from the model's stations");
  if (refusals < passes) {
    std::ranges::stable_sort(points, {}, &TrackPoint::epoch);
    write_where_told(flags.out, to_csv(table_of(points)));
  }
  if (!flags.json)
    fmt::print("{}\n", refusals < passes ? fmt::format("Wrote {}, with ranges for {} of {} passes.", flags.out,
                                                       passes - refusals, passes)
                                         : "No pass was given ranges, so nothing was written.");
  return refusals == 0 ? ExitStatus::success : ExitStatus::not_passed;
}

}  // namespace

Subcommand predict_command() {
  return subcommand("predict", "Add ranges to a file of angles", "runs/cosmos night.tdm -o night.csv", declare_predict,
                    add_ranges);
}

}  // namespace starloop

#include <fmt/core.h>

#include "controller/base/json.hpp"
#include "controller/base/output_folder.hpp"
#include "controller/base/progress.hpp"
#include "controller/cli/rig_flags.hpp"
#include "controller/commands/od/report.hpp"
#include "controller/commands/od/summary.hpp"
#include "ephem/core/stopwatch.hpp"
#include "nav/formats/observations/tracking_file.hpp"

namespace starloop {
namespace {

namespace fs = std::filesystem;

const std::vector<std::string> od_files{"summary.json", "report.html",    "resolved.toml", "estimate.oem",
                                        "estimate.opm", "prediction.oem", "tracking.tdm",  "residuals.csv"};

struct OdFlags {
  std::string rig;
  std::string out;
  std::vector<std::string> observations;
  std::vector<std::string> truths;
  std::string first_orbit;
  std::optional<std::string> seed;
  std::vector<std::string> overrides;
  bool overwrite = false;
  bool json = false;
  bool quiet = false;
};

void declare_od(FlagList& list, OdFlags& flags) {
  list.add("rig", &flags.rig, "A TOML file with the stations and forces").required().offers(shipped_rigs);
  list.add("-o,--out", &flags.out, "The folder to write; by default a new one under runs/").takes("DIR");
  list.add("--obs", &flags.observations, "TDM, IOD, GEOSC, GMAT or CSV files, in place of the rig's tracking")
      .takes("FILE");
  list.add("--truth", &flags.truths, "OEM or SP3 files to compare with").takes("FILE");
  list.add("--first-orbit", &flags.first_orbit, "An OPM, OMM, CDM or TLE file; or none, for the angles alone")
      .takes("FILE");
  list.add("--seed", &flags.seed, "Of a simulation").takes("N");
  add_overrides(list, flags.overrides, "Replaces any rig key; `starloop keys --od` lists them").offers(od_keys_to_set);
  list.add("--overwrite", &flags.overwrite, "Replace a result that the folder holds");
  list.add("-q,--quiet", &flags.quiet, "Show no notes");
  add_json(list, flags.json);
}

OdRig rig_with_flags(const OdFlags& flags) {
  OdRig rig = read_od_rig(read_rig_named(flags.rig), with_seed(flags.overrides, flags.seed));
  const auto replace = [](std::vector<std::string>& files, const std::vector<std::string>& given) {
    if (!given.empty()) files = given;
    for (std::string& file : files) file = fs::absolute(file).lexically_normal();
  };
  replace(rig.tracking.files, flags.observations);
  replace(rig.truth.files, flags.truths);
  if (flags.first_orbit.empty()) return rig;
  rig.first_orbit.use = flags.first_orbit != "none";
  if (rig.first_orbit.use) rig.first_orbit.file = fs::absolute(flags.first_orbit);
  return rig;
}

void refuse_to_replace_inputs(const OdRig& rig, const fs::path& out) {
  std::vector<std::string> inputs = rig.tracking.files;
  inputs.insert(inputs.end(), rig.truth.files.begin(), rig.truth.files.end());
  inputs.push_back(rig.first_orbit.file);
  for (const std::string& input : inputs) {
    std::error_code is_missing;
    if (std::ranges::any_of(od_files,
                            [&](const std::string& name) { return fs::equivalent(input, out / name, is_missing); }))
      throw InputError(input + ": is an input, and would be replaced; choose another --out");
  }
}

void write_files(const fs::path& folder, const std::string& title, OdRig rig, const OdInputs& inputs,
                 const OdResult& result) {
  const SequentialFit& fit = result.fit.sequential;
  const std::string source = inputs.is_simulated ? " simulated tracking" : " ground tracking";
  write_file(folder / "estimate.oem", write_oem(fit.smoother, "The smoother's estimate from" + source, rig.object));
  if (!fit.prediction.empty())
    write_file(folder / "prediction.oem", write_oem(fit.prediction, "A prediction from" + source, rig.object));
  ForceSettings forces = rig.forces;
  forces.radiation_coefficient += fit.radiation.value;
  forces.drag_coefficient += fit.drag.value;
  write_file(folder / "estimate.opm",
             write_opm(fit.smoother.back(), forces, rig.object, "At the last measurement of" + source));

  std::vector<TrackPoint> used;
  for (std::size_t index = 0; index < fit.points.size(); ++index) {
    // A TDM could not tell a learned range from a measured one.
    if (fit.points[index].fate != Fate::used || inputs.arc.points[index].measured.is_learned) continue;
    used.push_back(inputs.arc.points[index].measured);
    // A station whose TDMs hold round trips gets them here too, so that the same rig can read this file.
    if (used.back().observable == Observable::range &&
        rig.stations[inputs.arc.points[index].station].tdm_range_is_round_trip)
      used.back().value *= 2;
  }
  write_file(
      folder / "tracking.tdm",
      write_tdm(used, rig.object, {{"The measurements that were used, of" + source + ", with no correction applied"}}));
  write_file(folder / "residuals.csv", to_csv(residual_rows(inputs.arc, result)));
  if (inputs.is_simulated && rig.truth.files.empty()) {
    std::vector<StateEstimate> truth;
    for (const TabulatedOrbit::Row& row : inputs.truths.front().segments.front().rows)
      truth.push_back({row.epoch, row.state});
    write_file(folder / "truth.oem", write_oem(truth, "The true orbit of a simulation", rig.object));
  }
  write_file(folder / "resolved.toml", to_toml(keys_of(rig)));
  write_file(folder / "summary.json", od_summary_json(rig, inputs, result, 2) + "\n");
  write_file(folder / "report.html", od_report(title, rig, inputs, result));
}

ExitStatus run_od(const OdFlags& flags) {
  const Stopwatch wall;
  OdRig rig = rig_with_flags(flags);
  const World world = load_world(rig.data);
  const bool has_orbit_file = rig.first_orbit.use && !rig.first_orbit.file.empty();
  const std::optional<GivenOrbit> orbit = has_orbit_file ? given_orbit(rig, world, std::nullopt) : std::nullopt;
  const std::optional<std::string> adopted = orbit ? adopt_spacecraft(rig, *orbit) : std::nullopt;
  OdInputs inputs = gather_inputs(rig, world);
  if (adopted) inputs.notes.push_back(*adopted);
  const fs::path out = flags.out.empty() ? unused_folder_for(flags.rig) : fs::path(flags.out);
  refuse_to_replace_inputs(rig, out);
  std::vector<std::string> own_files = od_files;
  if (inputs.is_simulated && rig.truth.files.empty()) own_files.emplace_back("truth.oem");
  const OutputFolder folder(out, own_files, flags.overwrite);
  if (!flags.quiet) std::ranges::for_each(inputs.notes, print_note);

  Result<OdResult> result = determine(rig, world, inputs);
  if (!result) {
    const Json json{{"passed", false},
                    {"reason", result.reason()},
                    {"observations_used", 0},
                    {"observations_rejected", inputs.arc.points.size()},
                    {"position_error_m_mean", nullptr},
                    {"records_skipped", inputs.skipped}};
    fmt::print("{}\n", flags.json ? to_text(json) : "FAILED: " + result.reason());
    return ExitStatus::not_passed;
  }
  result->wall_s = wall.seconds();
  write_files(folder.path(), fs::path(flags.rig).filename(), rig, inputs, *result);
  if (flags.json) {
    fmt::print("{}\n", od_summary_json(rig, inputs, *result, -1));
  } else {
    fmt::print("{}The report is {}\n", od_summary_text(rig, inputs, *result), (folder.path() / "report.html").string());
  }
  return result->passed() ? ExitStatus::success : ExitStatus::not_passed;
}

}  // namespace

Subcommand od_command() {
  return subcommand("od", "Determine an orbit from ground tracking", "artemis --obs night.tdm --out runs/orbit",
                    declare_od, run_od);
}

}  // namespace starloop

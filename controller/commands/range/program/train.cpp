#include <fmt/core.h>

#include "controller/base/interrupt.hpp"
#include "controller/base/output_folder.hpp"
#include "controller/base/progress.hpp"
#include "controller/cli/rig_flags.hpp"
#include "controller/commands/range/program/training_report.hpp"

namespace starloop {
namespace {

namespace fs = std::filesystem;

constexpr double same_satellite_km = 100;
constexpr double same_satellite_tilt = 0.5 * degree;

struct TrainFlags {
  /// A rig to train on, or a model to retrain.
  std::string file;
  std::string tle;
  std::string near;
  std::string out;
  std::optional<std::string> seed;
  std::vector<std::string> overrides;
  bool overwrite = false;
  bool trust = false;
  bool json = false;
  bool quiet = false;
};

void add_training(FlagList& list, TrainFlags& flags, bool needs_tle) {
  list.add("--tle", &flags.tle, "A TLE, OMM or OPM file, in place of the rig's orbit")
      .takes("FILE")
      .required(needs_tle);
  list.add("--near", &flags.near, "Take its orbit that is nearest to this time, and not its latest").takes("UTC");
  list.add("-o,--out", &flags.out, "The folder to write; an interrupted training in it is resumed").takes("DIR");
  list.add("--seed", &flags.seed, "Replaces run.seed").takes("N");
  add_overrides(list, flags.overrides, "Replaces any rig key; `starloop keys --od` lists them").offers(od_keys_to_set);
  list.add("--overwrite", &flags.overwrite, "Replace a model, or a checkpoint, that the folder holds");
  list.add("-q,--quiet", &flags.quiet, "Show no progress");
  add_json(list, flags.json);
}

void declare_train(FlagList& list, TrainFlags& flags) {
  list.add("rig", &flags.file, "A TOML file with the orbit and the stations").required().offers(shipped_rigs);
  add_training(list, flags, false);
}

void declare_retrain(FlagList& list, TrainFlags& flags) {
  list.add("model", &flags.file, "A model.json, or the folder that holds it").required();
  add_training(list, flags, true);
  add_trust(list, flags.trust);
}

/// Puts the orbit into the rig as a state, so that the model needs no other file.
void adopt_orbit(ModelFile& file, const TrainFlags& flags) {
  OdRig& rig = file.rig;
  if (!flags.tle.empty()) rig.first_orbit.file = flags.tle;
  const auto orbit = given_orbit(rig, load_world(rig.data),
                                 flags.near.empty() ? std::nullopt : std::optional(parse_time("--near", flags.near)));
  if (!orbit) throw InputError(flags.file + ": has no orbit; give it a [trajectory], or give --tle");
  std::ranges::for_each(orbit->notes, print_note);
  if (const auto note = adopt_spacecraft(rig, *orbit)) print_note(*note);
  const fs::path origin = rig.first_orbit.file.empty() ? fs::path(flags.file) : rig.first_orbit.file;
  file.sources.push_back(fmt::format("{} at {} UTC", origin.filename().string(), format_epoch(orbit->epoch, 0)));
  const State state = as_prior(*orbit, rig.first_orbit, orbit->epoch).state;
  rig.first_orbit.file.clear();
  rig.trajectory = {};
  rig.trajectory.epoch = orbit->epoch;
  rig.trajectory.position_km = state.position;
  rig.trajectory.velocity_km_s = state.velocity;
}

ExitStatus train_into_folder(ModelFile& file, const TrainFlags& flags, const fs::path& default_name) {
  std::vector<std::string> own_files{"model.json", "summary.json", "report.html"};
  if (flags.overwrite) own_files.emplace_back("checkpoint.json");
  const OutputFolder folder(flags.out.empty() ? unused_folder_for(default_name) : fs::path(flags.out), own_files,
                            flags.overwrite);
  const fs::path checkpoint = OpenedFolder(folder.path()) / "checkpoint.json";
  catch_interrupts();
  Training training;
  try {
    training = train(file, checkpoint, flags.quiet);
  } catch (const Interrupted&) {
    throw Interrupted(fmt::format("Interrupted. The same command, with --out {} and no --overwrite, resumes it.",
                                  folder.path().string()));
  }
  write_model(folder.path(), file);
  write_file(folder.path() / "summary.json", training_json(file, training, 2) + "\n");
  write_file(folder.path() / "report.html", training_page(file, training));
  fs::remove(checkpoint);
  fmt::print("{}\n", flags.json ? training_json(file, training, -1)
                                : fmt::format("{}The model is {}", training_text(file, training),
                                              (folder.path() / "model.json").string()));
  return check_of(file, training).passed() ? ExitStatus::success : ExitStatus::not_passed;
}

ExitStatus train_new(const TrainFlags& flags) {
  ModelFile file{read_od_rig(read_rig_named(flags.file), with_seed(flags.overrides, flags.seed))};
  adopt_orbit(file, flags);
  return train_into_folder(file, flags, flags.file);
}

ExitStatus train_further(const TrainFlags& flags) {
  ModelFile file = read_model(flags.file, with_seed(flags.overrides, flags.seed), trust_if(flags.trust));
  std::error_code is_missing;
  if (fs::equivalent(fs::path(flags.out) / "model.json",
                     fs::is_directory(flags.file) ? fs::path(flags.file) / "model.json" : fs::path(flags.file),
                     is_missing))
    throw InputError(flags.file + ": is the model to start from, and would be replaced; choose another --out");
  const TrajectorySettings before = file.rig.trajectory;
  adopt_orbit(file, flags);
  const TrajectorySettings& now = file.rig.trajectory;
  if (now.epoch - before.epoch < 1)
    throw InputError(fmt::format("{}: its orbit is for {} UTC, which is no later than the model's", flags.tle,
                                 format_epoch(now.epoch, 0)));
  const auto inclination = [](const TrajectorySettings& orbit) {
    return angle_between(cross(orbit.position_km, orbit.velocity_km_s), Vector3::UnitZ());
  };
  if (std::abs(now.position_km.norm() - before.position_km.norm()) > same_satellite_km ||
      std::abs(inclination(now) - inclination(before)) > same_satellite_tilt)
    throw InputError(
        fmt::format("{}: its radius and inclination, {:.0f} km and {:.1f} degrees, are not those of the model's "
                    "satellite, {:.0f} and {:.1f}; train a new model, with --tle",
                    flags.tle, now.position_km.norm(), inclination(now) / degree, before.position_km.norm(),
                    inclination(before) / degree));
  return train_into_folder(file, flags, "retrained");
}

}  // namespace

Subcommand train_command() {
  return subcommand("train", "Train a model on simulated passes", "cosmos2503 --out runs/cosmos", declare_train,
                    train_new);
}

Subcommand retrain_command() {
  return subcommand("retrain", "Go on training a model, on a later orbit",
                    "runs/cosmos --tle latest.tle --out runs/later", declare_retrain, train_further);
}

}  // namespace starloop

#include "controller/cli/program.hpp"
#include "controller/range/commands.hpp"

namespace starloop {
namespace {

constexpr const char* model_help = "A model.json, or the folder that holds it";

void add_training(CLI::App& command, TrainFlags& flags, bool needs_tle) {
  command.add_option("--tle", flags.tle, "A TLE, OMM or OPM file, in place of the rig's orbit")
      ->type_name("FILE")
      ->required(needs_tle);
  command.add_option("--near", flags.near, "Take its orbit that is nearest to this time, and not its latest")
      ->type_name("UTC");
  command.add_option("-o,--out", flags.out, "The folder to write; an interrupted training in it is resumed")
      ->type_name("DIR");
  command.add_option("--seed", flags.seed, "Replaces run.seed")->type_name("N");
  add_overrides(command, flags.overrides, "Replaces any rig key; `starloop keys --od` lists them");
  command.add_flag("--overwrite", flags.overwrite, "Replace a model, or a checkpoint, that the folder holds");
  command.add_flag("-q,--quiet", flags.quiet, "Show no progress");
  add_json(command, flags.json);
}

void declare_train(CLI::App& command, TrainFlags& flags) {
  command.add_option("rig", flags.file, "A TOML file with the orbit and the stations")->required();
  add_training(command, flags, false);
}

void declare_retrain(CLI::App& command, TrainFlags& flags) {
  command.add_option("model", flags.file, model_help)->required();
  add_training(command, flags, true);
}

void declare_predict(CLI::App& command, PredictFlags& flags) {
  command.add_option("model", flags.model, model_help)->required();
  command.add_option("tracking,--obs", flags.observations, "TDM, GEOSC, GMAT or CSV files")->required();
  command.add_option("-o,--out", flags.out, "A CSV file of the same tracking, with ranges")
      ->type_name("FILE")
      ->required();
  add_overrides(command, flags.overrides, "Replaces a key of the model's rig, such as tracking.object");
  command.add_flag("--overwrite", flags.overwrite, "Replace the file");
  add_json(command, flags.json);
}

void declare_verdict(CLI::App& command, VerdictFlags& flags) {
  command.add_option("model", flags.model, model_help)->required();
  command.add_option("--runs", flags.runs, "Each with its own true orbit and noise")->capture_default_str();
  command.add_option("--seed", flags.seed, "Replaces run.seed")->type_name("N");
  add_overrides(command, flags.overrides, "Replaces a key of the model's rig");
  command.add_flag("-q,--quiet", flags.quiet, "Show no progress");
  add_json(command, flags.json);
}

ExitStatus run_program(int argc, char** argv) {
  Program program("Learn a satellite's range from a pass of its angles.", "starloop range");
  program.add("train", "Train a model on simulated passes", "cosmos2503 --out runs/cosmos", declare_train,
              train_command);
  program.add("retrain", "Go on training a model, on a later orbit", "runs/cosmos --tle latest.tle --out runs/later",
              declare_retrain, retrain_command);
  program.add("predict", "Add ranges to a file of angles", "runs/cosmos night.tdm -o night.csv", declare_predict,
              predict_command);
  program.add("verdict", "Find whether a model's ranges improve an orbit, by Monte Carlo", "runs/cosmos",
              declare_verdict, verdict_command);
  return program.run(argc, argv);
}

}  // namespace
}  // namespace starloop

int main(int argc, char** argv) { return starloop::exit_status_of(starloop::run_program, argc, argv); }

#include <malloc.h>
#include <opencv2/core/utility.hpp>
#include <opencv2/core/utils/logger.hpp>

#include "controller/cli/program.hpp"
#include "controller/commands/commands.hpp"

namespace starloop {
namespace {

void add_stars(CLI::App& command, std::string& stars) {
  command.add_option("--stars", stars, "A CSV star catalogue in place of the built-in one")->type_name("FILE");
}

void add_state(CLI::App& command, ObserverFlags& flags, const char* epoch_help) {
  command.add_option("--epoch", flags.epoch, epoch_help)->type_name("UTC");
  command.add_option("--position", flags.position, "In km from Earth's centre (ICRF)")->type_name("X,Y,Z");
  command.add_option("--velocity", flags.velocity, "In km/s")->type_name("X,Y,Z");
  command.add_option("--ephemeris", flags.ephemeris, "An SPK file in place of the built-in DE405")->type_name("FILE");
  command.add_option("--kernel", flags.kernels, "An SPK or a text PCK, laid over that; give it once for each")
      ->type_name("FILE")
      ->allow_extra_args(false);
}

void add_observer(CLI::App& command, ObserverFlags& flags, const char* epoch_help) {
  add_state(command, flags, epoch_help);
  command.add_option("--observer", flags.object, "Or the view from this spacecraft or body of the kernels")
      ->type_name("NAME|NUMBER")
      ->excludes("--position")
      ->excludes("--velocity");
}

void add_rig(CLI::App& command, RigFlags& flags) {
  command.add_option("rig", flags.file, "A TOML file, or the name of a shipped rig")->required();
  command.add_option("--seed", flags.seed, "Replaces run.seed")->type_name("N");
  command.add_option("--calibration", flags.calibration, "Replaces bench.calibration")->type_name("FILE");
  add_overrides(command, flags.overrides, "Replaces any rig key; `starloop keys` lists them");
}

void declare_calibrate(CLI::App& command, CalibrateFlags& flags) {
  add_rig(command, flags.rig);
  auto* out =
      command.add_option("-o,--out", flags.out, "By default the rig's bench.calibration; a page goes beside it")
          ->type_name("FILE");
  command.add_flag("--check", flags.check, "Only see whether the bench is still as it was calibrated")->excludes(out);
  command.add_flag("--overwrite", flags.overwrite, "Replace files that are not an earlier calibration's");
  command.add_flag("-q,--quiet", flags.quiet, "Show no progress or notes");
  add_json(command, flags.json);
}

void declare_doctor(CLI::App& command, DoctorFlags& flags) {
  add_rig(command, flags.rig);
  add_json(command, flags.json);
}

void declare_keygen(CLI::App& command, KeygenFlags& flags) {
  command.add_option("folder", flags.folder, "For truth.key, stimulator.key, camera.key and nav.key")->required();
}

void declare_run(CLI::App& command, RunFlags& flags) {
  add_rig(command, flags.rig);
  command.add_option("-o,--out", flags.out, "The folder to write; by default a new one under runs/")->type_name("DIR");
  command.add_flag("--overwrite", flags.overwrite, "Replace a run that the folder holds");
  command.add_flag("--record", flags.record, "Keep every frame, for `replay`");
  command.add_flag("--watch", flags.watch, "Serve a live page on 127.0.0.1");
  command.add_option("--watch-port", flags.watch_port, "Serve it on this port, and not on a free one");
  command.add_flag("-q,--quiet", flags.quiet, "Show no progress or notes");
  add_json(command, flags.json);
}

void declare_campaign(CLI::App& command, CampaignFlags& flags) {
  command.add_option("rig", flags.source, "A rig, or the folder of a campaign to resume")->required();
  command.add_option("--seeds", flags.seeds, "How many, from the rig's own, or a range; 10 by default")
      ->type_name("N|FIRST-LAST");
  command.add_option("--sweep", flags.sweeps, "Fly every seed with each of these values; several sweeps multiply")
      ->type_name("KEY=A,B,...")
      ->allow_extra_args(false);
  add_overrides(command, flags.overrides, "Replaces a rig key in every run");
  command.add_option("-o,--out", flags.out, "The folder to write; the same campaign in it is resumed")
      ->type_name("DIR");
  command.add_option("-j,--jobs", flags.jobs, "Runs at a time; by default one for each core");
  auto* slurm =
      command.add_option("--slurm", flags.slurm_tasks, "Fly nothing, and write a job array of this many tasks")
          ->type_name("TASKS");
  command.add_option("--part", flags.part, "Fly only this share of a folder's campaign, as a task of an array does")
      ->type_name("K/N")
      ->excludes(slurm);
  command.add_flag("--retry", flags.retry, "Fly the runs that broke again");
  command.add_flag("--keep-runs", flags.keep_runs, "Keep every run's log and report");
  command.add_flag("--overwrite", flags.overwrite, "Replace a campaign that the folder holds");
  command.add_flag("-q,--quiet", flags.quiet, "Show no progress");
  add_json(command, flags.json);
}

void declare_init(CLI::App& command, InitFlags& flags) {
  command.add_option("file", flags.file, "The rig to write")->capture_default_str();
  command.add_option("--from", flags.from, "The shipped rig to copy")->type_name("NAME")->capture_default_str();
  command.add_flag("--list", flags.list, "Only list the shipped rigs");
  command.add_flag("--overwrite", flags.overwrite, "Replace the file");
}

void declare_completion(CLI::App& /*command*/, CompletionFlags& /*flags*/) {}

void declare_od(CLI::App& command, OdFlags& flags) {
  command.add_option("rig", flags.rig, "A TOML file with the stations and forces")->required();
  command.add_option("-o,--out", flags.out, "The folder to write; by default a new one under runs/")->type_name("DIR");
  command.add_option("--obs", flags.observations, "TDM, GEOSC, GMAT or CSV files, in place of the rig's tracking")
      ->type_name("FILE");
  command.add_option("--truth", flags.truths, "OEM or SP3 files to compare with")->type_name("FILE");
  command.add_option("--first-orbit", flags.first_orbit, "An OPM, OMM, CDM or TLE file; or none, for the angles alone")
      ->type_name("FILE");
  command.add_option("--seed", flags.seed, "Of a simulation")->type_name("N");
  add_overrides(command, flags.overrides, "Replaces any rig key; `starloop keys --od` lists them");
  command.add_flag("--overwrite", flags.overwrite, "Replace a result that the folder holds");
  command.add_flag("-q,--quiet", flags.quiet, "Show no notes");
  add_json(command, flags.json);
}

void declare_propagate(CLI::App& command, PropagateFlags& flags) {
  command.add_option("file", flags.file, "A rig (.toml), or an OPM, OMM, CDM, TLE, OEM, Horizons or SPK file");
  command.add_option("--object", flags.object, "Which one in the file, by name or number");
  add_state(command, flags.state, "Without a file: the time of a state");
  command.add_option("--centre", flags.centre, "Of the states that it gives")->type_name("BODY")->capture_default_str();
  command.add_option("--from", flags.from, "By default the orbit's epoch")->type_name("UTC");
  auto* to = command.add_option("--to", flags.to, "The last time")->type_name("UTC");
  command.add_option("--days", flags.days, "Or the span, which may be negative")->capture_default_str()->excludes(to);
  command.add_option("--step-s", flags.step_s, "Between states; by default about a hundredth of an orbit");
  command.add_option("-o,--out", flags.out, "A CCSDS OEM, or a .csv file")->type_name("FILE");
  add_overrides(command, flags.overrides, "Any [forces] or [data] key, such as forces.gravity_degree=30");
  command.add_flag("--numerical", flags.numerical, "Integrate mean elements from their epoch, and do not use SGP4");
  command.add_flag("--transition", flags.transition, "Work out the state transition matrix, which --json prints");
  command.add_flag("--overwrite", flags.overwrite, "Replace the file");
  add_json(command, flags.json);
}

void declare_replay(CLI::App& command, ReplayFlags& flags) {
  command.add_option("folder", flags.folder, "A recorded run, or an import")->required();
  command.add_option("--junit", flags.junit, "Write the findings as JUnit XML")->type_name("FILE");
  command.add_flag("--accept", flags.accept, "Make today's results the baseline");
  add_overrides(command, flags.overrides, "Replaces a key of the recorded rig, such as a tolerance in [replay]");
  command.add_flag("-q,--quiet", flags.quiet, "Show no progress");
  add_json(command, flags.json);
}

void declare_import(CLI::App& command, ImportFlags& flags) {
  command.add_option("source", flags.source, "A folder of PNG, TIFF, JPEG or FITS files, or a video")->required();
  command.add_option("-o,--out", flags.out, "The folder to write")->type_name("DIR")->required();
  command.add_option("--times", flags.times, "A CSV file with each picture's time, and any body or truth")
      ->type_name("FILE");
  command.add_option("--start", flags.start, "The time of the first picture, if no file gives it")->type_name("UTC");
  command.add_option("--interval-s", flags.interval_s, "Between pictures; a video has its own");
  command.add_option("--fov", flags.fov_deg, "The horizontal field; by default it is found from the stars")
      ->type_name("DEG");
  command.add_option("--rig", flags.rig, "The camera's data sheet and, to sight bodies, the planned trajectory")
      ->type_name("FILE");
  command.add_option("--truth", flags.truth, "The true trajectory: an OEM, a Horizons table or an SPK")
      ->type_name("FILE");
  add_overrides(command, flags.overrides, "Replaces any rig key");
  command.add_flag("--overwrite", flags.overwrite, "Replace a recording that the folder holds");
  add_json(command, flags.json);
}

void declare_report(CLI::App& command, ReportFlags& flags) {
  command.add_option("runs", flags.runs, "One run's folder, or two to compare")->expected(1, 2)->required();
  command.add_option("-o,--out", flags.out, "By default the run's report.html, or comparison.html here")
      ->type_name("FILE");
}

void declare_study(CLI::App& command, StudyFlags& flags) {
  command.add_option("file", flags.file, "A TOML study file");
  command.add_option("--body", flags.bodies, "Without a file: where a body is, with the observer at the origin")
      ->type_name("X,Y[,Z]")
      ->allow_extra_args(false);
  command.add_option("--sigma-deg", flags.sigma_deg, "Without a file: the noise of each angle");
  command.add_option("--trials", flags.trials, "Without a file: how many; 5000 by default")->type_name("N");
  command.add_option("--seed", flags.seed, "Replaces the seed")->type_name("N");
  add_overrides(command, flags.overrides, "Replaces CASE.KEY; `starloop keys --study` lists them");
  command
      .add_option("-o,--out", flags.out, "The folder for plots and CSV; for a file, a new one under runs/ by default")
      ->type_name("DIR");
  command.add_flag("--overwrite", flags.overwrite, "Replace a study that the folder holds");
  add_json(command, flags.json);
}

void declare_solve(CLI::App& command, SolveFlags& flags) {
  command.add_option("images", flags.images, "PNG, TIFF, JPEG or FITS files")->required();
  command.add_option("--fov", flags.fov_deg, "The horizontal field, if known to about 5 %")->type_name("DEG");
  command.add_option("--overlay", flags.overlay, "Draw what was matched and rejected, into this file or folder")
      ->type_name("PATH");
  command.add_option("--sun", flags.sun, "The way to the Sun in the camera frame, for a disk")->type_name("X,Y,Z");
  command.add_option("--radius-deg", flags.radius_deg, "A disk's angular radius, if known to about 30 %");
  command.add_option("--flattening", flags.flattening, "Of a disk that is not a sphere: 0.065 for Jupiter");
  command.add_option("--pole", flags.pole, "Its axis in the camera frame")->type_name("X,Y,Z")->capture_default_str();
  command.add_option("--threshold-sigma", flags.threshold_sigma, "For detecting a star")->capture_default_str();
  add_observer(command, flags.observer, "Match against the apparent sky at this time");
  add_stars(command, flags.stars);
  add_json(command, flags.json);
}

void declare_render(CLI::App& command, RenderFlags& flags) {
  command.add_option("-o,--out", flags.out, "A .png, .tif or .fits file")->type_name("FILE")->required();
  command.add_option("--ra", flags.ra_deg, "Of the image's centre")->type_name("DEG");
  command.add_option("--dec", flags.dec_deg, "Of the image's centre")->type_name("DEG");
  command.add_option("--target", flags.target, "Look at this body, and expose for it")->type_name("BODY");
  command.add_option("--up-pa", flags.up_pa_deg, "The position angle of up, east of north")
      ->type_name("DEG")
      ->capture_default_str();
  command.add_option("--fov", flags.fov_deg, "The horizontal field")->type_name("DEG")->capture_default_str();
  command.add_option("--size", flags.size, "In pixels")->type_name("WxH")->capture_default_str();
  command.add_option("--exposure-ms", flags.exposure_ms, "By default 200, or what suits the target");
  add_observer(command, flags.observer, "Draw the apparent sky and the bodies at this time");
  add_stars(command, flags.stars);
  command.add_option("--seed", flags.seed, "Of the sensor's noise")->capture_default_str();
  add_overrides(command, flags.overrides, "Any camera, sensor, sky or bodies key of a rig");
  command.add_flag("--stretch", flags.stretch, "Write an 8-bit picture to look at, in place of the counts");
  add_json(command, flags.json);
}

void declare_sky(CLI::App& command, SkyFlags& flags) {
  command.add_option("bodies", flags.bodies, "By name or NAIF number; by default all");
  add_observer(command, flags.observer, "The time of the observation");
  add_json(command, flags.json);
}

void declare_keys(CLI::App& command, KeysFlags& flags) {
  command.add_flag("--markdown", flags.markdown, "As tables, with each key's range");
  command.add_flag("--study", flags.study, "Those of a study's case instead");
  command.add_flag("--od", flags.od, "Those of a rig for `od` and `propagate` instead");
}

void declare_node(CLI::App& command, NodeFlags& flags) {
  command.add_option("role", flags.role, "stimulator, camera or nav")->required();
  command.add_option("--connect", flags.connect, "The truth node's ZeroMQ address")
      ->envname("STARLOOP_ENDPOINT")
      ->required();
  command.add_option("--key", flags.key, "This role's key, from `keygen`; needed off loopback")->type_name("FILE");
  command.add_option("--wait-s", flags.wait_s, "How long to wait for truth to start")->capture_default_str();
  command.add_option("--timeout-s", flags.timeout_s, "How long truth may be silent after that")->capture_default_str();
  command.add_option("--frame-pool", flags.frame_pool)->group("");
  command.add_flag("-q,--quiet", flags.quiet, "Leave it to truth to report a failure");
}

ExitStatus run_program(int argc, char** argv) {
  if (argc > 1 && std::string_view(argv[1]) == "range") hand_over_to_range(argv + 1);
  // The nodes are the program's parallelism; OpenCV's own threads would only compete with them.
  cv::setNumThreads(0);
  cv::utils::logging::setLogLevel(cv::utils::logging::LOG_LEVEL_SILENT);
  // Frames come and go many times a second, and fresh pages for each would cost more than the work on them.
  constexpr int kept_bytes = 32 << 20;
  mallopt(M_MMAP_THRESHOLD, kept_bytes);
  mallopt(M_TRIM_THRESHOLD, 2 * kept_bytes);

  Program program("Starloop: a hardware-in-the-loop testbed for optical navigation.", "starloop");
  program.add("run", "Fly a rig in closed loop, and score it",
              "lunar_transfer --out runs/first --set camera.fov_deg=15", declare_run, run_command);
  program.add("init", "Write a rig to edit", "my_rig.toml --from mars_cruise", declare_init, init_command);
  program.add("campaign", "Fly a rig over many seeds and swept keys",
              "lunar_transfer --seeds 100 --sweep camera.fov_deg=15,20 --out runs/fields", declare_campaign,
              campaign_command);
  program.add("calibrate", "Measure a bench, so that the display shows the camera a true sky",
              "bench_emulated --out bench.json", declare_calibrate, calibrate_command);
  program.add("doctor", "Check a bench's devices and optics, and say what to change", "bench_emulated", declare_doctor,
              doctor_command);
  program.add("replay", "Check today's camera and nav code against a recording", "runs/first --junit replay.xml",
              declare_replay, replay_command);
  program.add("import", "Make a recording from a lab's own pictures", "night/ --times times.csv --out runs/night",
              declare_import, import_command);
  program.add("report", "Write a run's report again, or compare two runs", "runs/first runs/second -o comparison.html",
              declare_report, report_command);
  program.add("od", "Determine an orbit from ground tracking", "artemis --obs night.tdm --out runs/orbit", declare_od,
              od_command);
  program.add("propagate", "Follow an orbit, numerically or by SGP4", "iss.tle --days 2 -o iss.oem", declare_propagate,
              propagate_command);
  program.app.add_subcommand("range", "Learn a satellite's range from its angles: train, retrain, predict, verdict");
  program.add("study", "Compare position fixes from ideal angles, by Monte Carlo",
              "--body=1,0 --body=0,1 --body=-7,7 --sigma-deg 1", declare_study, study_command);
  program.add("solve", "Find where photographs point, and fit any disks in them", "night.jpg --overlay matched.png",
              declare_solve, solve_command);
  program.add("render", "Draw the sky as the emulated camera sees it",
              "--ra 83.8 --dec -1.2 --fov 20 --stretch -o orion.png", declare_render, render_command);
  program.add("sky", "Print where bodies appear from a spacecraft",
              "moon mars --epoch 2021-01-02T00:00:00 --position=-200000,0,0", declare_sky, sky_command);
  program.add("keys", "Print every rig key with its default", "> my_rig.toml", declare_keys, keys_command);
  program.add("node", "Serve one role of a run that awaits it, perhaps from another computer",
              "camera --connect tcp://127.0.0.1:5555", declare_node, node_command);
  program.add("keygen", "Make the keys that nodes on other computers need", "keys/", declare_keygen, keygen_command);
  program.add("completion", "Print the script that completes commands in bash",
              "> ~/.local/share/bash-completion/completions/starloop", declare_completion, completion_command);
  program.app.footer(
      "Examples:\n  starloop run lunar_transfer\n  starloop init my_rig.toml\n  starloop solve night.jpg\n  starloop "
      "COMMAND --help");
  return program.run(argc, argv);
}

}  // namespace
}  // namespace starloop

int main(int argc, char** argv) { return starloop::exit_status_of(starloop::run_program, argc, argv); }

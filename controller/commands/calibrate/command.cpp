#include <fmt/core.h>
#include <unistd.h>

#include "controller/base/interrupt.hpp"
#include "controller/base/json.hpp"
#include "controller/base/progress.hpp"
#include "controller/base/spawn.hpp"
#include "controller/cli/rig_flags.hpp"
#include "controller/commands/calibrate/of_unit.hpp"
#include "controller/commands/calibrate/presentation.hpp"
#include "controller/nodes/bench/bus_devices.hpp"
#include "controller/nodes/bench/calibration_file.hpp"
#include "controller/unit/calibrating.hpp"

namespace starloop {
namespace {

namespace fs = std::filesystem;

struct CalibrateFlags {
  RigFlags rig;
  std::string out;
  bool check = false;
  bool overwrite = false;
  bool json = false;
  bool quiet = false;
};

void declare_calibrate(FlagList& list, CalibrateFlags& flags) {
  add_rig(list, flags.rig);
  list.add("-o,--out", &flags.out, "By default the rig's bench.calibration; a page goes beside it").takes("FILE");
  list.add("--check", &flags.check, "Only see whether the bench is still as it was calibrated").excludes({"--out"});
  list.add("--overwrite", &flags.overwrite, "Replace files that are not an earlier calibration's");
  list.add("-q,--quiet", &flags.quiet, "Show no progress or notes");
  add_json(list, flags.json);
}

/// A bench with its nodes running and no flight, for measuring it. `rig` must outlive it.
struct BenchSession {
  BenchSession(const Rig& rig, const LoopHooks& hooks)
      : ephemeris(load_ephemeris(rig.data)), loop(rig, ephemeris, std::nullopt, true, hooks), devices(loop, rig) {}

  Ephemeris ephemeris;
  Loop loop;
  BusDevices devices;
};

fs::path page_beside(fs::path file) { return file.replace_extension(".html"); }

bool holds_calibration(const fs::path& path, bool is_of_unit) {
  try {
    if (is_of_unit) read_unit_calibration(path);
    if (!is_of_unit) read_calibration(path);
    return true;
  } catch (const InputError&) {
    return false;
  }
}

bool is_calibration_page(const fs::path& path) {
  constexpr std::size_t largest_page = 4 * megabyte;
  return fs::is_regular_file(path) && fs::file_size(path) < largest_page &&
         read_bytes(path, largest_page).find("<title>Calibration of ") != std::string::npos;
}

/// Before the bench is touched, so that no measurement is made in vain.
void check_destination(const fs::path& out, bool overwrite, bool is_of_unit) {
  if (out.empty())
    throw InputError(fmt::format("the rig has no {}.calibration, so give --out FILE", is_of_unit ? "unit" : "bench"));
  if (fs::is_directory(out) || !out.has_filename() || out == page_beside(out))
    throw InputError(out.string() + ": must be a file's name, such as bench.json");
  const fs::path folder = fs::absolute(out).parent_path();
  std::error_code shown_by_the_next_check;
  fs::create_directories(folder, shown_by_the_next_check);
  if (!fs::is_directory(folder) || access(folder.c_str(), W_OK) != 0)
    throw InputError(folder.string() + ": cannot be written to");
  if (overwrite || holds_calibration(out, is_of_unit)) return;
  for (const fs::path& path : {out, page_beside(out)}) {
    if (fs::exists(path) && !fs::is_empty(path) && !is_calibration_page(path))
      throw InputError(path.string() +
                       ": is there already, and belongs to no calibration; give --overwrite, or another --out");
  }
}

Json json_of(const CalibrationResult& result, const Rig& rig) {
  const BenchCalibration& bench = result.calibration;
  const auto in_units = [](const std::optional<double>& value, double unit) { return value.value_or(NAN) / unit; };
  return {{"residual_px_rms_before", residual_rms(result.stars, &TrialStar::error_before)},
          {"residual_px_rms_after", residual_rms(result.stars, &TrialStar::error_after)},
          {"brightness_error_percent", 100 * worst_brightness_error(result.brightness)},
          {"latency_ms", bench.latency / millisecond},
          {"exposure_ms", in_units(bench.controls.exposure, millisecond)},
          {"black_level_percent", in_units(bench.black_fraction, 0.01)},
          {"flicker_percent", 100 * result.flicker},
          {"blur_px", bench.blur_px},
          {"camera_gamma", bench.camera_curve.gamma},
          {"saturation_count", bench.camera_curve.ceiling_below((1 << bench.camera.format.bit_depth) - 1)},
          {"black_code", bench.black_code},
          {"white_dimming_percent", 100 * result.white_dimming},
          {"compressed", result.is_compressed},
          {"brightness_rounding_percent", 100 * result.brightness.back().rounding},
          {"vibration_px", bench.motion.vibration_px},
          {"drift_px_min", bench.motion.drift_px_min},
          {"magnification", scale_of(bench.map)},
          {"mirrored", determinant_of(slope_of(bench.map)) < 0},
          {"spots_fitted", result.fitted_spots},
          {"stars_left_out", result.stars.size()},
          {"prewarp_lens", name_of(rig.prewarp.lens)}};
}

void print_verdict(const CalibrateFlags& flags, const std::optional<Failure>& failure, const Json& figures,
                   const std::string& text) {
  Json json{{"passed", !failure}, {"reason", failure ? Json(failure->reason) : Json()}};
  json.update(figures);
  fmt::print("{}\n", flags.json ? to_text(json) : text + (failure ? "FAILED: " + failure->reason : "PASSED"));
}

/// Returns a line that says so, if there was one to keep.
std::string keep_previous(const fs::path& out, bool is_of_unit) {
  if (!holds_calibration(out, is_of_unit)) return "";
  const std::string previous = out.string() + ".previous";
  write_file(previous, read_bytes(out, megabyte));
  return fmt::format("The one before is {}\n", previous);
}

std::string rows_text(const Table& table) {
  std::string text = "\n";
  for (const auto& row : table.rows) text += fmt::format("{:<14}{}\n", row[0], row[1]);
  return text;
}

void calibrate_by_answers(const Rig& rig, const CalibrateFlags& flags) {
  if (flags.check) throw InputError("--check is for a bench with a camera; `starloop test` shows how a unit has moved");
  const fs::path out = flags.out.empty() ? rig.unit.calibration : fs::path(flags.out);
  check_destination(out, flags.overwrite, true);
  const World world = load_world(rig.data);
  UnitBench bench(rig, world.ephemeris, std::nullopt, throw_if_interrupted);
  const UnitCalibration calibration =
      calibrate_unit(bench, rig, starry_view(rig, world), [&flags](const std::string& step) {
        if (!flags.quiet) print_note(step);
      });
  const std::string kept = keep_previous(out, true);
  write_where_told(out, to_json_text(calibration));
  write_file(page_beside(out), unit_page(fs::path(flags.rig.file).filename(), calibration));
  Json figures = json_of(calibration);
  figures.update({{"file", out.string()}, {"page", page_beside(out).string()}});
  print_verdict(flags, std::nullopt, figures,
                fmt::format("{}\n{}\nThe calibration is {}\n{}", rows_text(unit_table(calibration)), unseen_by_a_unit,
                            out.string(), kept));
}

std::optional<Failure> check_bench_now(Rig rig, const CalibrateFlags& flags, const LoopHooks& hooks) {
  const std::optional<CalibrationFile> file = adopt_calibration(rig);
  if (!file)
    throw InputError(flags.rig.file + ": has no calibration to check; give --calibration FILE, or calibrate it first");
  BenchSession session(rig, hooks);
  const BenchPorts bench = session.devices.ports();
  require_same_devices(rig, file->calibration, bench.display.display_facts(), bench.camera.camera_facts());
  const Drift drift = measure_drift(bench, sheet_of(rig), file->calibration);
  auto excess = excess_of(drift, rig.bench.bump_px);
  print_verdict(flags, excess, {{"shift_px_rms", drift.shift_px_rms}, {"brightness_percent", 100 * drift.brightness}},
                fmt::format("Found {} of {} test stars, {} px RMS from their places.\n", drift.found, drift.shown,
                            figure_text(drift.shift_px_rms, 2)));
  return excess;
}

std::optional<Failure> calibrate_bench(Rig rig, const CalibrateFlags& flags, const LoopHooks& hooks) {
  fs::path out = flags.out.empty() ? rig.bench.calibration : fs::path(flags.out);
  check_destination(out, flags.overwrite, false);
  if (rig.emulated_bench.seed < 0) rig.emulated_bench.seed = rig.run.seed;
  BenchSession session(rig, hooks);
  const CalibrationResult result =
      calibrate(session.devices.ports(), sheet_of(rig), flags.quiet ? nullptr : print_note);

  // A failed calibration gets another name, so that no run uses it and the last good one stays.
  auto shortfall = shortfall_of(result, rig.bench);
  if (shortfall) out.replace_extension(".failed" + out.extension().string());
  const std::string kept = shortfall ? "" : keep_previous(out, false);
  write_where_told(
      out, to_json_text({result.calibration,
                         rig.bench.kind == BenchKind::emulated ? std::optional(rig.emulated_bench.seed) : std::nullopt,
                         residual_rms(result.stars, &TrialStar::error_before),
                         residual_rms(result.stars, &TrialStar::error_after)}));
  write_file(page_beside(out), calibration_page(fs::path(flags.rig.file).filename(), result, rig));
  Json figures = json_of(result, rig);
  figures.update({{"file", out.string()}, {"page", page_beside(out).string()}});
  const std::string text = rows_text(calibration_table(result));
  print_verdict(flags, shortfall, figures,
                fmt::format("{}\n{}\nThe calibration is {}\nIts page is {}\n{}", text, prewarp_notice(rig.prewarp),
                            out.string(), page_beside(out).string(), kept));
  return shortfall;
}

ExitStatus calibrate_or_check(const CalibrateFlags& flags) {
  if (!flags.check && !flags.rig.calibration.empty())
    throw InputError("--calibration goes with --check; --out names the file to write");
  const Rig rig = rig_of(flags.rig);
  const bool is_of_unit = rig.unit.source != UnitSource::none && rig.bench.kind == BenchKind::none;
  if (rig.bench.kind == BenchKind::none && !is_of_unit)
    throw InputError(flags.rig.file +
                     ": has no bench to calibrate; bench.kind must be \"emulated\" or \"lab\", or unit.source be set");
  catch_interrupts();
  try {
    if (is_of_unit) {
      calibrate_by_answers(rig, flags);
      return ExitStatus::success;
    }
    const auto failure = (flags.check ? check_bench_now : calibrate_bench)(rig, flags, {own_program(), print_note});
    return failure ? ExitStatus::not_passed : ExitStatus::success;
  } catch (const BenchError& error) {
    print_verdict(flags, Failure{error.what()}, Json::object(), "");
    return ExitStatus::not_passed;
  }
}

}  // namespace

Subcommand calibrate_command() {
  return subcommand("calibrate", "Measure a bench, so that the display shows the camera a true sky",
                    "bench_emulated --out bench.json", declare_calibrate, calibrate_or_check);
}

}  // namespace starloop

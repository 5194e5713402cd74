#include <fmt/core.h>

#include "controller/base/interrupt.hpp"
#include "controller/base/json.hpp"
#include "controller/base/output_folder.hpp"
#include "controller/base/progress.hpp"
#include "controller/cli/rig_flags.hpp"
#include "controller/nodes/truth/spacecraft.hpp"
#include "controller/unit/unit_bench.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

struct ShowFlags {
  RigFlags rig;
  std::string out;
  std::optional<double> seconds;
  double ra_deg = 84;
  double dec_deg = -1;
  double up_pa_deg = 0;
  std::string rate = "0,0,0";
  bool overwrite = false;
  bool quiet = false;
  bool json = false;
};

void declare_show(FlagList& list, ShowFlags& flags) {
  add_rig(list, flags.rig);
  list.add("-o,--out", &flags.out, "The folder for the log; by default a new one under runs/").takes("DIR");
  list.add("--seconds", &flags.seconds, "By default until the schedule ends, or Ctrl-C");
  list.add("--ra", &flags.ra_deg, "Of the display's centre at first, unless the rig has an attitude.file")
      .takes("DEG")
      .shows_default();
  list.add("--dec", &flags.dec_deg, "The same").takes("DEG").shows_default();
  list.add("--up-pa", &flags.up_pa_deg, "The position angle of up").takes("DEG").shows_default();
  list.add("--rate-deg-s", &flags.rate, "The turn from there, about the display's axes").takes("X,Y,Z").shows_default();
  list.add("--overwrite", &flags.overwrite, "Replace a log that the folder holds");
  list.add("-q,--quiet", &flags.quiet, "Show no notes");
  add_json(list, flags.json);
}

/// The rig's flight on the wall clock, as its star tracker sees it or as the flags turn it.
class MovingSky {
 public:
  MovingSky(const Rig& rig, const World& world, const ShowFlags& flags, const Matrix3& display_from_unit)
      : rig_(rig),
        spacecraft_(rig, world),
        history_(attitude_history(rig.attitude_truth, world.earth_orientation)),
        first_(camera_from_icrf(
            {{within("--ra", flags.ra_deg, -360, 360) * degree, within("--dec", flags.dec_deg, -90, 90) * degree},
             within("--up-pa", flags.up_pa_deg, -360, 360) * degree})),
        rate_(parse_vector("--rate-deg-s", flags.rate) * degree),
        display_from_body_(display_from_unit * rig.attitude.tracker_mount.camera_from_body()) {
    within("the size of --rate-deg-s", rate_.norm() / degree, 0, 360);
    spacecraft_.fly_to(epoch_of_set(rig, 0));
  }

  SkyView view_after(double seconds) {
    constexpr double moment = 0.01;
    const Epoch epoch = epoch_after(seconds);
    spacecraft_.fly_to(epoch);
    const Matrix3 attitude = attitude_after(seconds);
    return {attitude, epoch, spacecraft_.state(), -turn_between(attitude, attitude_after(seconds + moment)) / moment};
  }

 private:
  Epoch epoch_after(double seconds) const { return epoch_of_set(rig_, 0) + seconds * rig_.run.time_warp; }

  Matrix3 attitude_after(double seconds) const {
    if (history_.empty()) return rotation_about(-seconds * rate_) * first_;
    return display_from_body_ * attitude_at(history_, epoch_after(seconds));
  }

  const Rig& rig_;
  Spacecraft spacecraft_;
  std::vector<AttitudeSample> history_;
  Matrix3 first_;
  Vector3 rate_;
  Matrix3 display_from_body_;
};

ExitStatus show_sky(const ShowFlags& flags) {
  const Rig rig = rig_of(flags.rig);
  if (rig.nodes.has_simulator())
    throw InputError(flags.rig.file + ": `show` flies the rig's own trajectory, and takes no simulator");
  const double whole = (last_epoch(rig) - epoch_of_set(rig, 0)) / rig.run.time_warp;
  const double seconds = flags.seconds ? within("--seconds", *flags.seconds, 0.01, whole) : whole;
  if (seconds == 0) throw InputError(flags.rig.file + ": its schedule has no length");
  std::optional<UnitCalibration> calibration;
  if (std::filesystem::exists(rig.unit.calibration)) calibration = read_unit_calibration(rig.unit.calibration);
  const World world = load_world(rig.data);
  MovingSky sky(rig, world, flags, calibration.value_or(UnitCalibration{}).unit_from_display.transpose());
  catch_interrupts();
  const OutputFolder folder(flags.out.empty() ? unused_folder_for(flags.rig.file) : std::filesystem::path(flags.out),
                            bench_log_files, flags.overwrite);
  UnitBench bench(rig, world.ephemeris, calibration, throw_if_interrupted);
  bench.log_to(folder.path());
  if (!flags.quiet)
    print_note(
        fmt::format("Showing the sky for {:g} s, and logging to {}. Ctrl-C ends it.", seconds, folder.path().string()));

  Moments gaps;
  double longest_gap = 0;
  std::optional<double> last;
  const auto on_shown = [&](const ShownScene& scene) {
    if (last) gaps.add(scene.at - *last);
    longest_gap = std::max(longest_gap, scene.at - last.value_or(scene.at));
    last = scene.at;
    bench.take_answers();
  };
  ExitStatus status = ExitStatus::success;
  try {
    bench.stream(
        seconds, [&sky](double elapsed) { return sky.view_after(elapsed); }, on_shown);
  } catch (const Interrupted&) {
    status = ExitStatus::interrupted;
  }
  const std::size_t scenes = gaps.count() + (last ? 1 : 0);
  const LineCounts lines = bench.line_counts();
  fmt::print("{}\n", flags.json ? to_text({{"scenes", scenes},
                                           {"scenes_per_s", 1 / gaps.mean()},
                                           {"longest_gap_ms", longest_gap / millisecond},
                                           {"lines", lines.read},
                                           {"lines_unreadable", lines.unreadable},
                                           {"folder", folder.path().string()}})
                                : fmt::format("Showed {} scenes, {:.1f} a second, with at most {:.0f} ms between two. "
                                              "The unit sent {} lines, and {} that could not be read.",
                                              scenes, 1 / gaps.mean(), longest_gap / millisecond, lines.read,
                                              lines.unreadable));
  return status;
}

}  // namespace

Subcommand show_command() {
  return subcommand("show", "Stream the moving sky to a display, with no camera",
                    "sealed_tracker --rate-deg-s 0,0.5,0 --seconds 60", declare_show, show_sky);
}

}  // namespace starloop

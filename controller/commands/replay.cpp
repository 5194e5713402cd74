#include "controller/replay/replay.hpp"

#include <fmt/core.h>

#include "controller/commands/arguments.hpp"
#include "controller/json.hpp"
#include "controller/replay/import.hpp"
#include "controller/report/table.hpp"
#include "controller/run/interrupt.hpp"
#include "controller/run/output_folder.hpp"
#include "controller/run/progress.hpp"

namespace starloop {
namespace {

namespace fs = std::filesystem;

Replayed replay_showing_progress(const Recording& recording, bool quiet) {
  ReplayHooks hooks{{own_program(), print_note}};
  std::optional<ProgressBar> bar;
  if (!quiet) hooks.on_progress = [&shown = bar.emplace()](double fraction) { shown.show(fraction); };
  return replay(recording, hooks);
}

Table stage_table(std::span<const Finding> findings) {
  Table table{{"stage", "checks", "failed", "largest change"}};
  for (const Stage stage : {Stage::frame, Stage::centroids, Stage::attitude, Stage::direction, Stage::position}) {
    int checks = 0;
    int failed = 0;
    double largest = 0;
    for (const Finding& finding : findings) {
      if (finding.stage != stage) continue;
      ++checks;
      failed += finding.problem.empty() ? 0 : 1;
      largest = std::max(largest, finding.change);
    }
    table.rows.push_back(
        {std::string(name_of(stage)), std::to_string(checks), std::to_string(failed),
         stage == Stage::frame || checks == 0 ? "" : fmt::format("{} {}", figure_text(largest), unit_of(stage))});
  }
  return table;
}

std::vector<Picture> pictures_of(const ImportFlags& flags, const fs::path& unpacking_folder) {
  std::optional<Epoch> start;
  if (!flags.start.empty()) start = parse_time("--start", flags.start);
  const bool is_folder = fs::is_directory(flags.source);
  if (is_folder && start.has_value() != flags.interval_s.has_value())
    throw InputError("for a folder, --start and --interval-s go together");
  if (!is_folder) fs::create_directories(unpacking_folder);
  std::vector<Picture> pictures =
      is_folder ? pictures_in(flags.source) : unpack_video(flags.source, unpacking_folder, start);
  for (std::size_t index = 0; start && flags.interval_s && index < pictures.size(); ++index) {
    pictures[index].epoch = *start + static_cast<double>(index) * within("--interval-s", *flags.interval_s, 1e-6, 1e8);
  }
  if (flags.times.empty()) return pictures;
  std::vector<Picture> listed = described_by(read_text_file(flags.times, 256 * megabyte), pictures);
  if (listed.size() < pictures.size())
    print_note(
        fmt::format("{} pictures are not in {}, and are left out.", pictures.size() - listed.size(), flags.times));
  return listed;
}

ImportSettings settings_of(const ImportFlags& flags) {
  std::vector<std::string> overrides = flags.overrides;
  if (flags.fov_deg) overrides.push_back(fmt::format("camera.fov_deg={}", *flags.fov_deg));
  ImportSettings settings;
  const Origins origins = read_settings(
      settings.rig, flags.rig.empty() ? TextFile{"import", ""} : read_settings_file(flags.rig), overrides);
  settings.has_fov = origins.has("camera.fov_deg");
  settings.has_trajectory =
      std::ranges::any_of(origins.by_key, [](const auto& entry) { return entry.first.starts_with("trajectory."); });
  if (settings.has_trajectory) resolve_kind(settings.rig.trajectory, origins);
  if (!flags.truth.empty()) settings.truth = read_oem(read_text_file(flags.truth, 256 * megabyte));
  return settings;
}

}  // namespace

ExitStatus replay_command(const ReplayFlags& flags) {
  const Recording recording = read_recording(flags.folder, flags.overrides);
  if (recording.frames.empty()) throw InputError(recording.folder.string() + ": holds no frame");
  catch_interrupts();
  const Replayed replayed = replay_showing_progress(recording, flags.quiet || flags.json);
  if (flags.accept) write_baseline(recording.folder, replayed.results);
  if (!flags.junit.empty()) write_file(flags.junit, junit_xml(replayed.findings));

  Json damaged = Json::array();
  std::optional<Finding> first_worse;
  for (const Finding& finding : replayed.findings) {
    if (finding.problem.empty()) continue;
    if (finding.stage == Stage::frame) {
      damaged.push_back({{"frame", finding.frame}, {"reason", finding.problem}});
      print_note(fmt::format("Frame {} was not replayed: {}", finding.frame, finding.problem));
    } else if (!first_worse) {
      first_worse = finding;
    }
  }
  const bool passed = damaged.empty() && (flags.accept || !first_worse);
  const std::size_t uncompared = recording.sets.size() - recording.baseline.size();
  if (flags.json) {
    const Json worse = first_worse ? Json{{"frame", first_worse->frame},
                                          {"stage", name_of(first_worse->stage)},
                                          {"reason", first_worse->problem}}
                                   : Json();
    fmt::print("{}\n", to_text({{"passed", passed},
                                {"identical", replayed.identical},
                                {"frames", replayed.frames},
                                {"sets_without_baseline", uncompared},
                                {"first_worse", worse},
                                {"damaged_frames", damaged},
                                {"accepted", flags.accept}}));
  } else {
    fmt::print("{}\n", to_plain_text(stage_table(replayed.findings)));
    if (uncompared > 0)
      fmt::print("The last {} of {} sets have no baseline, and were replayed but not compared.\n", uncompared,
                 recording.sets.size());
    if (first_worse)
      fmt::print("First worse at frame {}, stage {}: {}.\n", first_worse->frame, name_of(first_worse->stage),
                 first_worse->problem);
    if (flags.accept) fmt::print("Today's results are now the baseline.\n");
    fmt::print(
        "{}: {} frames replayed{}.\n", passed ? "PASSED" : "FAILED", replayed.frames,
        passed && replayed.identical && !recording.baseline.empty() ? ", with results identical to the baseline" : "");
  }
  return passed ? ExitStatus::success : ExitStatus::not_passed;
}

ExitStatus import_command(const ImportFlags& flags) {
  const ImportSettings settings = settings_of(flags);
  catch_interrupts();
  // The old recording stays until the new one is whole.
  const OutputFolder folder(
      flags.out, flags.overwrite ? std::vector<std::string>() : std::vector<std::string>{"recording"}, false);
  const fs::path draft = folder.path() / "recording.partial";
  fs::remove_all(draft);
  Replayed replayed;
  try {
    import_pictures(pictures_of(flags, draft / "video"), settings, draft);
    fs::remove_all(draft / "video");
    replayed = replay_showing_progress(read_recording(draft, {}), flags.json);
    write_baseline(draft, replayed.results);
    remove_result(folder.path() / "recording");
    fs::rename(draft, folder.path() / "recording");
  } catch (...) {
    fs::remove_all(draft);
    throw;
  }

  std::size_t looks = 0;
  std::size_t attitudes = 0;
  std::size_t sightings = 0;
  for (const SetResults& set : replayed.results) {
    looks += set.measurements.size();
    attitudes +=
        std::ranges::count_if(set.measurements, [](const Measurement& one) { return one.attitude.has_value(); });
    sightings +=
        std::ranges::count_if(set.measurements, [](const Measurement& one) { return one.sighting.has_value(); });
  }
  if (flags.json) {
    fmt::print(
        "{}\n",
        to_text({{"frames", replayed.frames}, {"looks", looks}, {"attitudes", attitudes}, {"sightings", sightings}}));
  } else {
    fmt::print("{} looks gave {} attitudes and {} sightings, which are the baseline for `starloop replay {}`.\n", looks,
               attitudes, sightings, flags.out);
  }
  return attitudes > 0 ? ExitStatus::success : ExitStatus::not_passed;
}

}  // namespace starloop

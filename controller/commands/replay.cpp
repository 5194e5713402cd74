#include "controller/replay/replay.hpp"

#include <fmt/core.h>

#include "controller/cli/arguments.hpp"
#include "controller/json.hpp"
#include "controller/output/output_folder.hpp"
#include "controller/replay/import.hpp"
#include "controller/report/table.hpp"
#include "controller/rig/bodies.hpp"
#include "controller/run/interrupt.hpp"
#include "controller/run/progress.hpp"
#include "ephem/core/statistics.hpp"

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

/// Only the figures for which the recording has truth.
Json errors_against_truth(const Recording& recording, std::span<const SetResults> results) {
  Moments boresight;
  Moments sightings;
  Moments filter;
  for (std::size_t index = 0; index < results.size(); ++index) {
    const RecordedSet& set = recording.sets[index];
    const auto& [measurements, report] = results[index];
    for (std::size_t look = 0; look < set.looks.size(); ++look) {
      if (const auto error = boresight_error(measurements[look], set.looks[look].truth)) boresight.add(*error / arcsec);
      if (const auto error = sighting_error(measurements[look], set.looks[look].truth)) sightings.add(*error / arcsec);
    }
    if (set.truth && report.filter) filter.add((report.filter->state.position - set.truth->position).norm());
  }
  Json errors = Json::object();
  for (const auto& [name, moments] : {std::pair("boresight_error_arcsec_rms", boresight),
                                      {"sighting_error_arcsec_rms", sightings},
                                      {"filter_error_km_rms", filter}}) {
    if (moments.count() > 0) errors[name] = moments.rms();
  }
  return errors;
}

void print_errors(const Json& errors) {
  for (const auto& [name, value] : errors.items())
    fmt::print("Against the truth, {} is {}.\n", name, figure_text(value.get<double>()));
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
  const TextFile times = read_text_file(flags.times, 256 * megabyte);
  std::vector<Picture> listed = described_by(times, pictures);
  for (const std::string& name : unused_columns(times))
    print_note(fmt::format("{}: the column {} is not one that import reads.", flags.times, name));
  if (listed.size() < pictures.size())
    print_note(
        fmt::format("{} pictures are not in {}, and are left out.", pictures.size() - listed.size(), flags.times));
  return listed;
}

ImportSettings settings_of(const ImportFlags& flags) {
  std::vector<std::string> overrides = flags.overrides;
  if (flags.fov_deg) overrides.push_back(fmt::format("camera.fov_deg={}", *flags.fov_deg));
  ImportSettings settings;
  const Origins origins =
      read_settings(settings.rig, flags.rig.empty() ? TextFile{"import", ""} : read_rig_named(flags.rig), overrides);
  settings.has_fov = origins.has("camera.fov_deg");
  settings.has_trajectory =
      std::ranges::any_of(origins.by_key, [](const auto& entry) { return entry.first.starts_with("trajectory."); });
  Rig& rig = settings.rig;
  if (settings.has_trajectory) resolve_kind(rig.trajectory, origins);
  const World world = complete({rig.data, rig.trajectory, rig.forces}, origins);
  name_properly(rig.nav.targets.candidates, "targets.candidates", world.ephemeris, origins);
  if (!flags.truth.empty()) settings.truth.emplace(flags.truth, "", world);
  return settings;
}

}  // namespace

ExitStatus replay_command(const ReplayFlags& flags) {
  const Recording recording = read_recording(flags.folder, flags.overrides);
  if (recording.frames.empty()) throw InputError(recording.folder.string() + ": holds no frame");
  // A killed run lacks the results of its last set, and of no other.
  const std::size_t uncompared = recording.sets.size() - recording.baseline.size();
  if (uncompared > 1 && !flags.accept) {
    throw InputError(fmt::format("{}: is missing or cut short: {} of {} sets have no results. --accept makes new ones.",
                                 (recording.folder / "baseline.jsonl").string(), uncompared, recording.sets.size()));
  }
  // No file from an earlier replay may pass for this one's.
  if (!flags.junit.empty()) write_file(flags.junit, "");
  catch_interrupts();
  const Replayed replayed = replay_showing_progress(recording, flags.quiet || flags.json);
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
  const bool accepted = flags.accept && damaged.empty() && !replayed.is_blank;
  if (accepted) write_baseline(recording, replayed.results);
  const bool passed = damaged.empty() && (accepted || !first_worse);
  const Json errors = errors_against_truth(recording, replayed.results);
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
                                {"accepted", accepted},
                                {"against_truth", errors}}));
  } else {
    fmt::print("{}\n", to_plain_text(stage_table(replayed.findings)));
    print_errors(errors);
    if (uncompared > 0 && !accepted) fmt::print("The last set has no baseline, and was replayed but not compared.\n");
    if (replayed.is_blank) fmt::print("Nothing was measured in any frame, so this replay checks nothing.\n");
    if (first_worse && !replayed.is_blank)
      fmt::print("First worse at frame {}, stage {}: {}.\n", first_worse->frame, name_of(first_worse->stage),
                 first_worse->problem);
    if (flags.accept)
      fmt::print("{}\n", accepted ? "Today's results are now the baseline."
                                  : (damaged.empty() ? "The baseline is kept."
                                                     : "The baseline is kept, since frames are damaged."));
    fmt::print("{}: {} frames replayed{}.\n", passed ? "PASSED" : "FAILED", replayed.frames,
               passed && replayed.identical ? ", with results identical to the baseline" : "");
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
  Json errors;
  try {
    import_pictures(pictures_of(flags, draft / "video"), settings, draft);
    fs::remove_all(draft / "video");
    const Recording recording = read_recording(draft, {});
    replayed = replay_showing_progress(recording, flags.json);
    write_baseline(recording, replayed.results);
    errors = errors_against_truth(recording, replayed.results);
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
    fmt::print("{}\n", to_text({{"frames", replayed.frames},
                                {"looks", looks},
                                {"attitudes", attitudes},
                                {"sightings", sightings},
                                {"against_truth", errors}}));
  } else {
    print_errors(errors);
    fmt::print("{} looks gave {} attitudes and {} sightings, which are the baseline for `starloop replay {}`.\n", looks,
               attitudes, sightings, flags.out);
  }
  return attitudes > 0 ? ExitStatus::success : ExitStatus::not_passed;
}

}  // namespace starloop

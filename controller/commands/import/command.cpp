#include <fmt/core.h>

#include "camera/image/image_file.hpp"
#include "controller/base/errors.hpp"
#include "controller/base/interrupt.hpp"
#include "controller/base/json.hpp"
#include "controller/base/output_folder.hpp"
#include "controller/base/progress.hpp"
#include "controller/cli/rig_flags.hpp"
#include "controller/commands/import/import.hpp"
#include "controller/commands/import/video.hpp"
#include "controller/flight/recording/against_truth.hpp"
#include "controller/flight/recording/replay.hpp"
#include "controller/rig/bodies.hpp"

namespace starloop {
namespace {

namespace fs = std::filesystem;

struct ImportFlags {
  std::string source;
  std::string out;
  std::string times;
  std::string start;
  std::optional<double> interval_s;
  std::optional<double> fov_deg;
  std::string rig;
  std::string truth;
  std::vector<std::string> overrides;
  bool overwrite = false;
  bool json = false;
};

void declare_import(FlagList& list, ImportFlags& flags) {
  list.add("source", &flags.source, "A video, or a folder of " + image_format_names() + " files").required();
  list.add("-o,--out", &flags.out, "The folder to write").takes("DIR").required();
  list.add("--times", &flags.times, "A CSV file with each picture's time, and any body or truth").takes("FILE");
  list.add("--start", &flags.start, "The time of the first picture, if no file gives it").takes("UTC");
  list.add("--interval-s", &flags.interval_s, "Between pictures; a video has its own");
  list.add("--fov", &flags.fov_deg, "The horizontal field; by default it is found from the stars").takes("DEG");
  list.add("--rig", &flags.rig, "The camera's data sheet and, to sight bodies, the planned trajectory").takes("FILE");
  list.add("--truth", &flags.truth, "The true trajectory: an OEM, a Horizons table or an SPK").takes("FILE");
  add_overrides(list, flags.overrides, "Replaces any rig key").offers(flight_keys_to_set);
  list.add("--overwrite", &flags.overwrite, "Replace a recording that the folder holds");
  add_json(list, flags.json);
}

std::vector<Picture> pictures_of(const ImportFlags& flags, const fs::path& unpacking_folder) {
  std::optional<Epoch> start;
  if (!flags.start.empty()) start = parse_time("--start", flags.start);
  const bool is_folder = fs::is_directory(flags.source);
  if (is_folder && start.has_value() != flags.interval_s.has_value())
    throw InputError("for a folder, --start and --interval-s go together");
  std::vector<Picture> pictures{{flags.source, start}};
  if (is_folder) {
    pictures = pictures_in(flags.source);
  } else if (!is_named_as_an_image(flags.source)) {
    fs::create_directories(unpacking_folder);
    pictures = unpack_video(flags.source, unpacking_folder, start);
  }
  for (std::size_t index = 0; start && flags.interval_s && index < pictures.size(); ++index) {
    pictures[index].epoch = *start + static_cast<double>(index) * within("--interval-s", *flags.interval_s, 1e-6, 1e8);
  }
  if (flags.times.empty()) return pictures;
  const TextFile times = read_text_file(flags.times, 256 * megabyte);
  std::vector<Picture> listed = described_by(times, pictures);
  for (const std::string& note : notes_on_columns(times)) print_note(fmt::format("{}: {}.", flags.times, note));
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
  settings.has_gamma = origins.has("measure.gamma");
  settings.has_trajectory =
      std::ranges::any_of(origins.by_key, [](const auto& entry) { return entry.first.starts_with("trajectory."); });
  Rig& rig = settings.rig;
  if (settings.has_trajectory) resolve_kind(rig.trajectory, origins);
  const World world = complete({rig.data, rig.trajectory, rig.forces}, origins);
  name_properly(rig.nav.targets.candidates, "targets.candidates", world.ephemeris, origins);
  if (!flags.truth.empty()) settings.truth.emplace(flags.truth, "", world);
  return settings;
}

ExitStatus import_source(const ImportFlags& flags) {
  const ImportSettings settings = settings_of(flags);
  catch_interrupts();
  // The old recording stays until the new one is whole.
  const OutputFolder folder(
      flags.out, flags.overwrite ? std::vector<std::string>() : std::vector<std::string>{"recording"}, false);
  const fs::path draft = folder.path() / "recording.partial";
  fs::remove_all(draft);
  Replayed replayed;
  bool is_mirrored = false;
  bool were_given = false;
  std::vector<TruthError> errors;
  try {
    is_mirrored = import_pictures(pictures_of(flags, draft / "video"), settings, draft) == Handedness::mirrored;
    if (is_mirrored) print_note("The pictures are mirror images, so the recording has them flipped left to right.");
    fs::remove_all(draft / "video");
    const Recording recording = read_recording(draft, {});
    were_given = std::ranges::all_of(recording.sets, [](const RecordedSet& set) {
      return set.looks.front().order.look.pointing_sigmas.has_value();
    });
    replayed = replay_showing_progress(recording, flags.json);
    write_baseline(recording, replayed.results);
    errors = errors_against_truth(recording, replayed.results);
    remove_result(folder.path() / "recording");
    fs::rename(draft, folder.path() / "recording");
  } catch (const Interrupted&) {
    fs::remove_all(draft);
    throw Interrupted("Interrupted, so nothing was imported.");
  } catch (...) {
    fs::remove_all(draft);
    throw;
  }

  std::string first_failure;
  std::string first_miss;
  std::size_t bodies_missed = 0;
  std::size_t looks = 0;
  std::size_t attitudes = 0;
  std::size_t sightings = 0;
  for (const SetResults& set : replayed.results) {
    looks += set.measurements.size();
    for (const Measurement& one : set.measurements) {
      if (!one.attitude && first_failure.empty()) first_failure = one.reason;
      if (one.attitude && !one.sighting && !one.reason.empty() && bodies_missed++ == 0) first_miss = one.reason;
    }
    attitudes +=
        std::ranges::count_if(set.measurements, [](const Measurement& one) { return one.attitude.has_value(); });
    sightings +=
        std::ranges::count_if(set.measurements, [](const Measurement& one) { return one.sighting.has_value(); });
  }
  if (attitudes < looks)
    print_note(fmt::format("{} looks failed, the first with {}.", looks - attitudes, first_failure));
  if (bodies_missed > 0)
    print_note(fmt::format("{} bodies were not sighted, the first since {}.", bodies_missed, first_miss));
  if (flags.json) {
    fmt::print("{}\n", to_text({{"frames", replayed.frames},
                                {"looks", looks},
                                {"mirrored", is_mirrored},
                                {"attitudes", attitudes},
                                {"sightings", sightings},
                                {"against_truth", json_of(errors)}}));
  } else {
    fmt::print("{}", text_of(errors));
    fmt::print("{} looks gave {} attitudes and {} sightings, which are the baseline for `starloop replay {}`.\n", looks,
               attitudes, sightings, flags.out);
  }
  // Attitudes that were given prove nothing.
  return (were_given ? sightings : attitudes) > 0 ? ExitStatus::success : ExitStatus::not_passed;
}

}  // namespace

Subcommand import_command() {
  return subcommand("import", "Make a recording from a lab's own pictures", "night/ --times times.csv --out runs/night",
                    declare_import, import_source);
}

}  // namespace starloop

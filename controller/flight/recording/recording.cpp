#include "controller/flight/recording/recording.hpp"

#include <cerrno>
#include <cstring>
#include <fstream>

#include <fmt/core.h>

#include "camera/image/image_file.hpp"
#include "controller/base/checksum.hpp"
#include "controller/base/errors.hpp"
#include "controller/bus/json_io.hpp"
#include "controller/page/table.hpp"
#include "controller/rig/rig_keys.hpp"
#include "controller/rig/stored_rig.hpp"
#include "ephem/core/csv.hpp"

namespace starloop {

void fields(auto& io, FrameTruth& truth) {
  io("frame", truth.frame);
  io("epoch", truth.epoch);
  fields(io, truth.state);
  io("camera_from_icrf", truth.camera_from_icrf);
}

void fields(auto& io, RecordedLook& look) {
  io("epoch", look.order.epoch);
  fields(io, look.order);
  io("true_pointing", look.truth.pointing);
  io("true_direction_icrf", look.truth.direction);
  io("true_stars_px", look.truth.stars);
  io("true_attitudes", look.truth.attitudes);
  io("true_frames", look.truth.frames);
}

void fields(auto& io, RecordedSet& set) {
  io("epoch", set.epoch);
  io("truth", set.truth);
  io("looks", set.looks);
  io("accelerometer", set.readings);
}

void fields(auto& io, SetResults& results) {
  io("measurements", results.measurements);
  fields(io, results.report);
}

namespace {

namespace fs = std::filesystem;

constexpr std::size_t largest_index = 2048 * megabyte;
constexpr std::size_t largest_frame_file = 1024 * megabyte;
constexpr std::uintmax_t room_for_the_rest = 16 * megabyte;

template <typename T>
std::string json_line(T value) {
  return to_text(to_json(value)) + "\n";
}

/// A recording may travel. It brings the data files that a replay reads, and no commands.
std::string rig_to_keep(Rig rig, const OpenedFolder& folder) {
  rig.nodes = {};
  rig.unit = {};
  rig.capture.device.clear();
  rig.attitude_truth.file.clear();
  make_copies(folder, point_into(folder, keys_of(rig.data)));
  return to_toml(keys_of(rig));
}

/// Without a last line that was still being written.
TextFile whole_lines_of(const fs::path& path) {
  TextFile file = fs::exists(path) ? read_text_file(path, largest_index) : TextFile{path.string(), ""};
  file.text.resize(file.text.rfind('\n') + 1);
  return file;
}

template <typename T>
std::vector<T> read_json_lines(const fs::path& path) {
  const TextFile file = whole_lines_of(path);
  std::vector<T> values;
  std::size_t line_number = 0;
  for (const std::string_view line : split(file.text, '\n')) {
    ++line_number;
    try {
      if (!trim(line).empty()) from_json(parse_object(line), values.emplace_back());
    } catch (const InputError& error) {
      throw error_at(file.name, line_number, error.what());
    }
  }
  return values;
}

std::optional<MissionPlan> read_manifest(const fs::path& path) {
  const TextFile file = read_text_file(path, megabyte);
  try {
    const Json manifest = parse_object(file.text);
    const JsonReader reader{manifest, {}};
    int format = 0;
    reader("format", format);
    if (format != recording_format)
      throw InputError(fmt::format("its format is {}, and this program reads {}", format, recording_format));
    std::optional<MissionPlan> plan;
    reader("plan", plan);
    return plan;
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", file.name, error.what()));
  }
}

std::string shift_cells(const std::optional<FrameShift>& shift) {
  if (!shift) return ",,,,";
  return fmt::format("{},{},{},{},{}", shift->px.x(), shift->px.y(), shift->roll, shift->sigma_px, shift->roll_sigma);
}

std::optional<FrameShift> shift_in(const CsvReader& csv) {
  if (!csv.optional_number(csv.find_column("shift_x_px"))) return std::nullopt;
  const auto cell = [&csv](const char* name, double most) { return csv.number_within(csv.column(name), -most, most); };
  return FrameShift{{cell("shift_x_px", 1000), cell("shift_y_px", 1000)},
                    cell("shift_roll_rad", 1),
                    cell("shift_sigma_px", 1000),
                    cell("shift_roll_sigma_rad", 1)};
}

std::multimap<std::uint64_t, FrameEntry> read_frame_index(const fs::path& path) {
  const TextFile file = whole_lines_of(path);
  CsvReader csv(file, {"file", "look", "frame", "epoch_utc", "exposure_s", "white", "crc32"});
  std::multimap<std::uint64_t, FrameEntry> frames;
  while (csv.next_row()) {
    const auto whole = [&csv](const char* name) {
      return static_cast<std::uint64_t>(csv.number_within(csv.column(name), 0, 1e15));
    };
    const auto epoch = parse_epoch(csv.text(csv.column("epoch_utc")));
    if (!epoch) throw csv.error(epoch.reason());
    const fs::path name(csv.text(csv.column("file")));
    if (name.is_absolute() || std::ranges::count(name, "..") > 0)
      throw csv.error("the file must lie inside the recording");
    const Frame frame{*epoch,
                      whole("frame"),
                      csv.number(csv.column("exposure_s")),
                      {{}, static_cast<int>(csv.number_within(csv.column("white"), 1, 65535))},
                      0,
                      std::nullopt,
                      shift_in(csv)};
    frames.insert({whole("look"), {frame, name, lower_case(csv.text(csv.column("crc32")))}});
  }
  return frames;
}

}  // namespace

Recorder::Recorder(fs::path folder, const Rig& rig, const std::optional<MissionPlan>& plan)
    : folder_(std::move(folder)) {
  std::error_code error;
  fs::create_directories(folder_ / "frames", error);

  const Json manifest{
      {"format", recording_format}, {"starloop_version", STARLOOP_VERSION}, {"plan", to_json(std::optional(plan))}};
  append("recording.json", to_text(manifest, 2) + "\n");
  append("rig.toml", rig_to_keep(rig, folder_));
  append("frames.csv",
         "file,look,frame,shot,body,epoch_utc,exposure_s,ra_deg,dec_deg,up_pa_deg,white,crc32,"
         "shift_x_px,shift_y_px,shift_roll_rad,shift_sigma_px,shift_roll_sigma_rad\n");
}

void Recorder::append(const char* name, const std::string& text) {
  std::ofstream file(folder_ / name, std::ios::binary | std::ios::app);
  if (!file.write(text.data(), std::ssize(text)).flush()) {
    throw NodeError(fmt::format("the recording stopped: {}: {}", (folder_ / name).string(), std::strerror(errno)));
  }
}

void Recorder::begin_set(const RecordedSet& set) { append("sets.jsonl", json_line(set)); }
void Recorder::end_set(const SetResults& results) { append("baseline.jsonl", json_line(results)); }

void Recorder::add_frames(const Order& order, std::span<const Frame> frames) {
  for (const Frame& frame : frames) {
    const std::string name = fmt::format("frames/{:06}.png", files_++);
    const std::string bytes = encode_png(frame.image);
    std::error_code unknown;
    if (fs::space(folder_, unknown).available < bytes.size() + room_for_the_rest)
      throw NodeError("the recording stopped: the disk is full");
    append(name.c_str(), bytes);
    const Pointing& pointing = order.look.pointing;
    append("frames.csv", fmt::format("{},{},{},{},{},{},{},{},{},{},{},{},{}\n", name, order.first_frame, frame.number,
                                     name_of(shot_of(frame.number)), order.wants_body ? name_of(order.look.body) : "",
                                     format_epoch(frame.epoch, 9), frame.exposure, pointing.centre.ra / degree,
                                     pointing.centre.dec / degree, pointing.up_pa / degree, frame.image.white,
                                     checksum_of(bytes), shift_cells(frame.shift)));
  }
}

double recording_bytes(const Rig& rig) {
  const auto bytes_of = [](const CameraSettings& camera) {
    // Noise fills the low bits, which PNG cannot squeeze.
    return std::clamp((camera.bit_depth - 6) / 8.0, 0.4, 2.0) * camera.width_px * camera.height_px;
  };
  const StarTrackerSettings& tracker = rig.attitude.tracker;
  const double of_tracker = rig.attitude.enabled && tracker.enabled ? tracker.frames * bytes_of(tracker.camera) : 0;
  return static_cast<double>(set_count(rig.schedule)) * (rig.nav.targets.in_turn ? 1 : rig.nav.targets.per_set) *
         (frames_per_look * bytes_of(rig.camera) + of_tracker);
}

Recording read_recording(const OpenedFolder& folder, std::span<const std::string> overrides) {
  Recording recording{folder.holds("recording.json") ? folder : folder.inner("recording")};
  if (!recording.folder.holds("recording.json")) {
    throw InputError(folder.path().string() + ": holds no recording; `run --record` or `import` makes one");
  }
  recording.plan = read_manifest(recording.folder / "recording.json");
  Origins origins = read_settings(recording.rig, read_settings_file(recording.folder / "rig.toml"), {});
  recording.rig.nodes = {};
  // Frames that were stored before the camera had maps do not show the Moon of those maps.
  if (!origins.has("measure.map_coarsening")) recording.rig.measure.bodies.map_coarsening = 0;
  // It is all that ends a replay whose sets ask for endless work.
  constexpr double longest_stored_timeout = 30;
  if (!folder.is_trusted()) recording.rig.run.timeout_s = std::min(recording.rig.run.timeout_s, longest_stored_timeout);
  for (const auto& [key, origin] : apply_settings(keys_of(recording.rig), {"replay", ""}, overrides).by_key)
    origins.by_key[key] = origin;
  require_files_inside(recording.folder, keys_of(recording.rig.data), origins);
  recording.sets = read_json_lines<RecordedSet>(recording.folder / "sets.jsonl");
  recording.baseline = read_json_lines<SetResults>(recording.folder / "baseline.jsonl");
  recording.frames = read_frame_index(recording.folder / "frames.csv");
  std::size_t frames_in_sets = 0;
  for (const RecordedSet& set : recording.sets) {
    for (const RecordedLook& look : set.looks) frames_in_sets += recording.frames.count(look.order.first_frame);
  }
  if (frames_in_sets < recording.frames.size()) {
    throw InputError(
        fmt::format("{}: is missing or cut short: {} of the frames in frames.csv belong to none of its sets",
                    (recording.folder / "sets.jsonl").string(), recording.frames.size() - frames_in_sets));
  }
  for (std::size_t index = 0; index < recording.baseline.size(); ++index) {
    if (index < recording.sets.size() &&
        recording.baseline[index].measurements.size() == recording.sets[index].looks.size())
      continue;
    throw error_at((recording.folder / "baseline.jsonl").string(), index + 1,
                   "does not match the same line of sets.jsonl");
  }
  return recording;
}

Result<Frame> load_frame(const Recording& recording, const FrameEntry& entry) {
  const fs::path path = recording.folder / entry.file;
  try {
    std::string bytes = read_bytes(path, largest_frame_file);
    if (checksum_of(bytes) != entry.checksum) return Failure{path.string() + ": does not match its checksum"};
    Frame frame = entry.frame;
    frame.image.pixels = decode_image(path.string(), std::move(bytes)).pixels;
    const CameraSettings& camera =
        shot_of(frame.number) == Shot::tracker ? recording.rig.attitude.tracker.camera : recording.rig.camera;
    if (frame.image.pixels.size() != cv::Size(camera.width_px, camera.height_px)) {
      return Failure{
          fmt::format("{}: is not {} x {} pixels, as the rig has it", entry.file, camera.width_px, camera.height_px)};
    }
    return frame;
  } catch (const InputError& error) {
    return Failure{error.what()};
  }
}

void write_baseline(const Recording& recording, std::span<const SetResults> results) {
  std::string text;
  for (const SetResults& set : results) text += json_line(set);
  const std::string rig = rig_to_keep(recording.rig, recording.folder);
  write_file(recording.folder.path() / "baseline.jsonl", text);
  write_file(recording.folder.path() / "rig.toml", rig);
}

}  // namespace starloop

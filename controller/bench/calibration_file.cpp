#include "controller/bench/calibration_file.hpp"

#include "controller/bus/json_io.hpp"

namespace starloop {

void fields(auto& io, CalibrationFile& file) {
  io("residual_px_rms_before", file.residual_px_rms_before);
  io("residual_px_rms_after", file.residual_px_rms_after);
  io("emulated_bench_seed", file.emulated_bench_seed);
  fields(io, file.calibration);
}

namespace {

constexpr std::string_view file_kind = "starloop bench calibration";

/// Finds the line at which the text stops being JSON.
void require_json(const TextFile& file) {
  try {
    const Json unused = Json::parse(file.text, [](int, Json::parse_event_t, Json&) { return false; });
  } catch (const Json::parse_error& error) {
    const auto end = file.text.begin() + static_cast<std::ptrdiff_t>(std::min(error.byte, file.text.size()));
    throw error_at(
        file.name, 1 + std::count(file.text.begin(), end, '\n'),
        error.byte > file.text.size() ? "the calibration is cut short" : "this is not JSON, as a calibration is");
  } catch (const Json::out_of_range&) {
    throw InputError(file.name + ": holds a number that is too large");
  }
}

}  // namespace

std::string to_json_text(const CalibrationFile& file) {
  Json json{{"kind", file_kind}, {"format", calibration_format}, {"starloop_version", STARLOOP_VERSION}};
  json.update(to_json(file));
  // A key to a line keeps the long lists out of a reader's way.
  std::string text;
  for (const auto& [key, value] : json.items())
    text += fmt::format("{}\n  \"{}\": {}", text.empty() ? "{" : ",", key, to_text(value));
  return text + "\n}\n";
}

CalibrationFile parse_calibration(const TextFile& text) {
  require_json(text);
  try {
    const Json json = parse_object(text.text);
    const JsonReader reader{json, {}};
    if (reader.member("kind") != file_kind) throw InputError("is not a calibration; `starloop calibrate` makes one");
    int format = 0;
    reader("format", format);
    if (format != calibration_format)
      throw InputError(fmt::format("its format is {}, and this program reads {}", format, calibration_format));
    CalibrationFile file;
    fields(reader, file);
    if (const auto flaw = flaw_in(file.calibration)) throw InputError(flaw->reason);
    return file;
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", text.name, error.what()));
  }
}

CalibrationFile read_calibration(const std::filesystem::path& path) {
  return parse_calibration(read_text_file(path, megabyte));
}

std::optional<CalibrationFile> adopt_calibration(Rig& rig) {
  if (rig.bench.kind == BenchKind::none) return std::nullopt;
  std::optional<CalibrationFile> file;
  if (std::filesystem::exists(rig.bench.calibration)) file = read_calibration(rig.bench.calibration);
  if (rig.emulated_bench.seed < 0)
    rig.emulated_bench.seed = file ? file->emulated_bench_seed.value_or(rig.run.seed) : rig.run.seed;
  const cv::Rect picture(0, 0, rig.camera.width_px, rig.camera.height_px);
  if (file) {
    const BenchCalibration& calibration = file->calibration;
    require_same_devices(rig, calibration, calibration.display, {calibration.camera.name, format_of(rig.camera)});
  }
  const cv::Rect area = scene_area(file ? file->calibration.window : picture);
  MeasureSettings& measure = rig.measure;
  measure.mask_left_top_px = measure.mask_left_top_px.cwiseMax(Vector2(area.x, area.y));
  measure.mask_right_bottom_px =
      measure.mask_right_bottom_px.cwiseMax(Vector2(picture.width - area.br().x, picture.height - area.br().y));
  if (unmasked_area(rig.camera, measure).empty())
    throw InputError("the mask in [measure] hides all that the display fills");
  return file;
}

void require_same_devices(const Rig& rig, const BenchCalibration& calibration, const DisplayFacts& display,
                          const CameraFacts& camera) {
  if (const auto other = mismatch(calibration, display, camera))
    throw WrongCalibration(fmt::format("{}: {}: calibrate again", rig.bench.calibration.string(), other->reason));
}

}  // namespace starloop

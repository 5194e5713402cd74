#include "controller/nodes/bench/calibration_file.hpp"

#include "controller/base/stored_json.hpp"
#include "controller/bus/json_io.hpp"

namespace starloop {

void fields(auto& io, CalibrationFile& file) {
  io("residual_px_rms_before", file.residual_px_rms_before);
  io("residual_px_rms_after", file.residual_px_rms_after);
  io("emulated_bench_seed", file.emulated_bench_seed);
  fields(io, file.calibration);
}

namespace {

constexpr StoredKind file_kind{"starloop bench calibration", calibration_format, "calibration", "calibrate"};

}  // namespace

std::string to_json_text(const CalibrationFile& file) { return to_stored_text(file_kind, to_json(file)); }

CalibrationFile parse_calibration(const TextFile& text) {
  CalibrationFile file;
  read_stored(file_kind, text, [&file](const Json& json) {
    from_json(json, file);
    if (const auto flaw = flaw_in(file.calibration)) throw InputError(flaw->reason);
  });
  return file;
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

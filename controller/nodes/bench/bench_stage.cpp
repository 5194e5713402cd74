#include "controller/nodes/bench/bench_stage.hpp"

#include <fmt/core.h>

#include "controller/nodes/bench/calibration_file.hpp"

namespace starloop {
namespace {

constexpr int most_unseen_in_a_row = 12;

void add_to(BenchScore& score, const Clipping& clipping) {
  score.widened_points += clipping.widened_points;
  score.clipped_points += clipping.clipped_points;
  score.scenes_clipped += clipping.clipped_pixels > 0 ? 1 : 0;
  score.scenes_dimmed += clipping.exposure_share < 1 ? 1 : 0;
  score.least_exposure_share = std::min(score.least_exposure_share, clipping.exposure_share);
}

}  // namespace

BenchStage::BenchStage(Loop& loop, const Rig& rig, const std::optional<BenchCalibration>& calibration) : loop_(loop) {
  BusDevices devices(loop, rig);
  const BenchPorts bench = devices.ports();
  const BenchSheet sheet = sheet_of(rig);
  const DisplayFacts display = bench.display.display_facts();
  const CameraFacts camera = bench.camera.camera_facts();
  BenchCalibration used = calibration.value_or(assumed_calibration(display, camera, scale_of(sheet)));
  if (!calibration) used.controls = sheet.controls;
  require_same_devices(rig, used, display, camera);

  bench.camera.adjust(used.controls);
  marks_ = MarkFollower(used.window);
  if (rig.bench.check) {
    const Drift drift = measure_drift(bench, sheet, used);
    if (const auto excess = excess_of(drift, rig.bench.bump_px)) {
      throw BenchError((calibration ? "the bench or its rig has changed since it was calibrated: "
                                    : "the bench is not calibrated: going by its data sheets, ") +
                           excess->reason,
                       "Run `starloop calibrate` on this rig.");
    }
    marks_ = drift.marks;
  }
  curve_ = used.camera_curve;

  loop.hub().send(Role::stimulator, Prewarp{used});
  loop.hub().receive<Ready>(Role::stimulator);
  query_ = {0, used.window, sheet.blend_fraction};
  patience_s_ = std::min(rig.capture.timeout_s, longest_latency) + used.settling_time;
  score_ = {rig.bench.kind, display.name, camera.name, rig.prewarp.lens};
}

std::optional<Frame> BenchStage::frame_of(TrueScene scene) {
  // Codes count down from the top, so that the check's test picture cannot pass for the first scene.
  scene.code = query_.code = (query_.code + frame_code_count - 1) % frame_code_count;
  loop_.hub().send(Role::stimulator, scene);
  const auto shown = loop_.hub().receive<Shown>(Role::stimulator);
  add_to(score_, shown.clipping);

  const CaptureReply reply = loop_.capture({.task = CaptureTask::scene, .wait_s = patience_s_, .scene = query_});
  std::ranges::transform(score_.sights, reply.sights, score_.sights.begin(), std::plus());
  score_.counts = reply.counts;
  unseen_in_a_row_ = reply.capture ? 0 : unseen_in_a_row_ + 1;
  if (unseen_in_a_row_ >= most_unseen_in_a_row) {
    throw NodeError(fmt::format("the camera has not seen the last {} scenes: {}; `starloop doctor` may say why",
                                unseen_in_a_row_, reply.reason));
  }
  if (!reply.capture) return std::nullopt;
  score_.latency.add(reply.capture->arrival);
  const Image image = linearised(reply.capture->image, curve_);
  const std::optional<FrameShift> shift = marks_.measure(image.pixels, scene.code);
  // A frame that may have moved by any amount would give a sighting that looks better than it is.
  if (!shift) return std::nullopt;
  score_.motion.add(shift->px);
  return Frame{
      scene.epoch,  scene.frame, scene.exposure * shown.clipping.exposure_share, image, shown.busy_s + reply.busy_s,
      std::nullopt, shift};
}

}  // namespace starloop

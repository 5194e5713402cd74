#pragma once

#include "controller/bus/bench_messages.hpp"

// As fields.hpp, for the bench. Calibration files hold these too.

namespace starloop {

void fields(auto& io, Image& image) {
  io.pixels(image.pixels);
  io("white", image.white);
}

void fields(auto& io, cv::Rect& area) {
  io("x_px", area.x);
  io("y_px", area.y);
  io("width_px", area.width);
  io("height_px", area.height);
}

void fields(auto& io, DisplayFacts& display) {
  io("name", display.name);
  io("width_px", display.width);
  io("height_px", display.height);
  io("refresh_hz", display.refresh_hz);
  io("has_vsync", display.has_vsync);
  io("may_be_scaled", display.may_be_scaled);
}

void fields(auto& io, FrameFormat& format) {
  io("width_px", format.width);
  io("height_px", format.height);
  io("bit_depth", format.bit_depth);
}

void fields(auto& io, CameraFacts& camera) {
  io("name", camera.name);
  fields(io, camera.format);
}

void fields(auto& io, Controls& controls) {
  io("exposure_s", controls.exposure);
  io("gain", controls.gain);
}

void fields(auto& io, DisplayMap& map) {
  io("domain", map.domain);
  io("degree", map.degree);
  io("coefficients_px", map.coefficients);
}

void fields(auto& io, CameraCurve& curve) {
  io("ceiling", curve.ceiling);
  io("gamma", curve.gamma);
  io("offset", curve.offset);
  io("fineness", curve.fineness);
}

void fields(auto& io, FrameShift& shift) {
  io("px", shift.px);
  io("roll_rad", shift.roll);
  io("sigma_px", shift.sigma_px);
  io("roll_sigma_rad", shift.roll_sigma);
}

void fields(auto& io, BenchCalibration& calibration) {
  io("display", calibration.display);
  io("camera", calibration.camera);
  io("controls", calibration.controls);
  io("latency_s", calibration.latency);
  io("settling_s", calibration.settling_time);
  io("black_fraction", calibration.black_fraction);
  io("blur_px", calibration.blur_px);
  io("window", calibration.window);
  io("map", calibration.map);
  io("response", calibration.response);
  io("flat_counts", calibration.flat);
  io.if_given("camera_curve", calibration.camera_curve);
  io.if_given("black_code", calibration.black_code);
  io.if_given("vibration_px", calibration.motion.vibration_px);
  io.if_given("drift_px_min", calibration.motion.drift_px_min);
}

void fields(auto& io, Prewarp& prewarp) { fields(io, prewarp.calibration); }
void fields(auto& io, Pattern& pattern) { io.pixels(pattern.codes); }

void fields(auto& io, Shown& shown) {
  io("widened_points", shown.clipping.widened_points);
  io("clipped_points", shown.clipping.clipped_points);
  io("clipped_pixels", shown.clipping.clipped_pixels);
  io("exposure_share", shown.clipping.exposure_share);
  io("busy_s", shown.busy_s);
}

void fields(auto& io, CameraToOpen& camera) {
  io.settings(keys_of(camera.settings));
  fields(io, camera.format);
}

void fields(auto& io, CaptureRequest& request) {
  io("task", request.task);
  io("controls", request.controls);
  io("wait_s", request.wait_s);
  io("code", request.scene.code);
  io("window", request.scene.window);
  io("blend_fraction", request.scene.blend_fraction);
  io("camera", request.camera);
}

void fields(auto& io, Capture& capture) {
  fields(io, capture.image);
  io("arrival_s", capture.arrival);
}

void fields(auto& io, CaptureReply& reply) {
  io("camera", reply.facts);
  io("controls", reply.controls);
  io("capture", reply.capture);
  io("reason", reply.reason);
  for (std::size_t sight = 0; sight < reply.sights.size(); ++sight)
    io(names_of(Sight{})[sight].data(), reply.sights[sight]);
  io("incomplete", reply.counts.incomplete);
  io("reconnections", reply.counts.reconnections);
  io("busy_s", reply.busy_s);
}

}  // namespace starloop

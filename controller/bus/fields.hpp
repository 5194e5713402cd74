#pragma once

#include "controller/bus/messages.hpp"
#include "controller/rig/rig_keys.hpp"

// The JSON form of each message, declared once for both writing and reading. `io(name, member)` handles one key, and
// `io.settings(keys)` a group of rig keys. A name, once released, stays.

namespace starloop {

void fields(auto& io, State& state) {
  io("position_km", state.position);
  io("velocity_km_s", state.velocity);
}

void fields(auto& io, Pointing& pointing) {
  io("ra_rad", pointing.centre.ra);
  io("dec_rad", pointing.centre.dec);
  io("up_pa_rad", pointing.up_pa);
}

void fields(auto& io, Look& look) {
  io("epoch", look.epoch);
  io("body", look.body);
  io("pointing", look.pointing);
  io("estimate", look.estimate);
  io("position_sigma_km", look.position_sigma);
}

void fields(auto& io, AngularRadius& radius) {
  io("value_rad", radius.value);
  io("variance_rad2", radius.variance);
  io("covariance_rad2", radius.covariance);
}

void fields(auto& io, Sighting& sighting) {
  io("epoch", sighting.epoch);
  io("body", sighting.body);
  io.unit_vector("apparent_direction_icrf", sighting.direction);
  io("covariance_rad2", sighting.covariance);
  io("radius", sighting.radius);
}

void fields(auto& io, PositionFix& fix) {
  io("method", fix.method);
  io("position_km", fix.position);
  io("covariance_km2", fix.covariance);
  io("nearly_collinear", fix.nearly_collinear);
}

void fields(auto& io, StateEstimate& estimate) {
  io("epoch", estimate.epoch);
  fields(io, estimate.state);
  io("covariance_km_s", estimate.covariance);
}

void fields(auto& io, AimPoint& aim) {
  io("epoch", aim.epoch);
  io("position_km", aim.position);
}

void fields(auto& io, Residual& residual) {
  io("body", residual.body);
  io("sigmas", residual.verdict.sigmas);
  io("accepted", residual.verdict.accepted);
}

void fields(auto& io, Burn& burn) {
  io("delta_v_km_s", burn.delta_v);
  io("after", burn.after);
}

void fields(auto& io, StarFix& fix) {
  io("pointing", fix.pointing);
  io("matched_stars", fix.matched_stars);
  io("residual_px", fix.residual_px);
}

void fields(auto& io, Hello& hello) { io("role", hello.role); }

void fields(auto& io, StimulatorSetup& setup) {
  io.settings(joined({keys_of(setup.data), keys_of(setup.camera), keys_of(setup.sky)}));
}

void fields(auto& io, CameraSetup& setup) {
  io.settings(joined({keys_of(setup.data), keys_of(setup.camera), keys_of(setup.measure)}));
}

void fields(auto& io, SensorSetup& setup) {
  io.settings(keys_of(setup.sensor));
  io("seed", setup.seed);
}

void fields(auto& io, NavSetup& setup) {
  io.settings(joined({keys_of(setup.data), keys_of(setup.forces), keys_of(setup.nav)}));
  io("fov_deg", setup.fov_deg);
  io("departure", setup.plan.departure);
  io("prior", setup.plan.prior);
  io("aim", setup.plan.aim);
}

void fields(auto& io, Command& command) { io("looks", command.looks); }

void fields(auto& io, TrueScene& scene) {
  io("frame", scene.frame);
  io("shot", scene.shot);
  fields(io, scene.state);
  io("camera_from_icrf", scene.camera_from_icrf);
  io("turn_rate_rad_s", scene.turn_rate);
}

void fields(auto& io, Order& order) {
  io("first_frame", order.first_frame);
  io("look", order.look);
}

void fields(auto& io, LightFrame& frame) {
  io("frame", frame.frame);
  io.raw(frame.light);
}

void fields(auto& io, Measurement& measurement) {
  io("body", measurement.body);
  io("frames", measurement.frames);
  io("attitude", measurement.attitude);
  io("sighting", measurement.sighting);
  io("reason", measurement.reason);
}

void fields(auto& io, Estimate& estimate) {
  io("fixes", estimate.report.fixes);
  io("filter", estimate.report.filter);
  io("residuals", estimate.report.residuals);
  io("burn", estimate.report.burn);
  io("events", estimate.report.events);
}

void fields(auto& io, Smoothed& smoothed) { io("states", smoothed.states); }
void fields(auto& io, Fault& fault) { io("reason", fault.reason); }
void fields(auto&, Ready&) {}
void fields(auto& io, Tick& tick) { io("is_last", tick.is_last); }
void fields(auto&, Heartbeat&) {}
void fields(auto&, Stop&) {}

}  // namespace starloop

#pragma once

#include "controller/bus/bench_fields.hpp"
#include "controller/bus/messages.hpp"
#include "controller/rig/rig_keys.hpp"

// The JSON form of each message, declared once for both writing and reading. `io(name, member)` handles one key, and
// `io.settings(keys)` a group of rig keys. Recordings hold these too. A name, once released, stays, and a
// new one is read with `io.if_given`.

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
  io("satellite", look.satellite);
  io("pointing_sigmas_rad", look.pointing_sigmas);
  io.if_given("by_landmarks", look.by_landmarks);
}

void fields(auto& io, AngularRadius& radius) {
  io("value_rad", radius.value);
  io("variance_rad2", radius.variance);
  io("covariance_rad2", radius.covariance);
}

void fields(auto& io, LastingErrors<Eigen::Matrix4d>& lasting) {
  io("drifting_rad2", lasting.drifting);
  io("steady_rad2", lasting.steady);
}

void fields(auto& io, Landmark& landmark) {
  io("place_km", landmark.place);
  io.unit_vector("apparent_direction_icrf", landmark.direction);
  io("covariance_rad2", landmark.covariance);
}

void fields(auto& io, Landmarks& landmarks) {
  io("found", landmarks.found);
  io("map_shift_sigma_km", landmarks.map_shift_sigma);
}

void fields(auto& io, Sighting& sighting) {
  io("epoch", sighting.epoch);
  io("body", sighting.body);
  io.unit_vector("apparent_direction_icrf", sighting.direction);
  io("covariance_rad2", sighting.covariance);
  io("radius", sighting.radius);
  io("lasting", sighting.lasting);
  io("landmarks", sighting.landmarks);
}

void fields(auto& io, PositionFix& fix) {
  io("method", fix.method);
  io("position_km", fix.position);
  io("covariance_km2", fix.covariance);
  io.if_given("nearly_collinear", fix.nearly_collinear);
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

void fields(auto& io, Thrust& thrust) {
  io("start", thrust.start);
  io("end", thrust.end);
  io("delta_v_km_s", thrust.delta_v);
}

/// The rest of a table is among the settings, which can be read only once its name is known.
void fields(auto& io, BodyTable& table) { io("name", table.name); }

void fields(auto& io, Hello& hello) {
  io("role", hello.role);
  io.if_given("captures", hello.captures);
}

void fields(auto& io, StimulatorSetup& setup) {
  io("body_tables", setup.data.bodies);
  io.settings(joined({keys_of(setup.data), keys_of(setup.camera), keys_of(setup.sky), keys_of(setup.sensor),
                      keys_of(setup.bench), keys_of(setup.prewarp), keys_of(setup.emulated_bench),
                      keys_of(setup.telescope), keys_of(setup.night), keys_of(setup.attitude)}));
  io("seed", setup.seed);
}

void fields(auto& io, CameraSetup& setup) {
  io("body_tables", setup.data.bodies);
  io.settings(joined({keys_of(setup.data), keys_of(setup.camera), keys_of(setup.measure), keys_of(setup.attitude)}));
  io.if_given("map_seed", setup.measure.map.seed);
}

void fields(auto& io, MissionPlan& plan) {
  io("departure", plan.departure);
  io("prior", plan.prior);
  io("aim", plan.aim);
}

void fields(auto& io, NavSetup& setup) {
  io("body_tables", setup.data.bodies);
  io.settings(joined({keys_of(setup.data), keys_of(setup.forces), keys_of(setup.nav), keys_of(setup.telescope),
                      keys_of(setup.attitude)}));
  io("fov_deg", setup.fov_deg);
  fields(io, setup.plan);
}

void fields(auto& io, Command& command) { io("looks", command.looks); }

void fields(auto& io, TrueScene& scene) {
  io("frame", scene.frame);
  io("shot", scene.shot);
  fields(io, scene.state);
  io("camera_from_icrf", scene.camera_from_icrf);
  io("turn_rate_rad_s", scene.turn_rate);
  io("exposure_s", scene.exposure);
  io("code", scene.code);
  io("sun_angle_rad", scene.impairments.sun_angle);
  io("false_stars", scene.impairments.false_stars);
  io("defocus_px", scene.impairments.upsets.defocus_px);
  io("radiation_hits", scene.impairments.upsets.radiation_hits);
}

void fields(auto& io, GyroReadings& gyros) {
  io("start", gyros.start);
  io("ends_s", gyros.ends);
  io("turns_rad", gyros.turns);
}

void fields(auto& io, AttitudePair& pair) {
  io("body_from_icrf", pair.body_from_icrf);
  io("camera_from_icrf", pair.camera_from_icrf);
}

void fields(auto& io, AttitudeEstimate& estimate) {
  fields(io, static_cast<AttitudePair&>(estimate));
  io("body_covariance_rad2", estimate.body_covariance);
  io("camera_covariance_rad2", estimate.camera_covariance);
}

void fields(auto& io, TrackerAnswer& answer) {
  io("epoch", answer.epoch);
  io("tracker_from_icrf", answer.tracker_from_icrf);
  io("sigmas_rad", answer.sigmas);
}

void fields(auto& io, Order& order) {
  io("first_frame", order.first_frame);
  io("look", order.look);
  io("wants_body", order.wants_body);
  io("gyros", order.gyros);
  io("tracker_frames", order.tracker_frames);
  io("tracker_answers", order.tracker_answers);
}

void fields(auto& io, Frame& frame) {
  io("frame", frame.number);
  io("exposure_s", frame.exposure);
  fields(io, frame.image);
  io.if_given("busy_s", frame.busy_s);
  io("ahead", frame.ahead);
  io("bench_shift", frame.shift);
}

void fields(auto& io, Measurement& measurement) {
  io("body", measurement.body);
  io("frames", measurement.frames);
  io("attitude", measurement.attitude);
  io("sighting", measurement.sighting);
  io.if_given("reason", measurement.reason);
  io("matched_stars_px", measurement.marks.matched_stars);
  io("unmatched_stars_px", measurement.marks.unmatched_stars);
  io("limb_px", measurement.marks.limb);
  io("body_px", measurement.marks.body);
  io("landmarks_px", measurement.marks.landmarks);
  io("rejected_landmarks_px", measurement.marks.rejected_landmarks);
  io.if_given("busy_s", measurement.busy_s);
  io.if_given("is_late", measurement.is_late);
  io("attitude_estimate", measurement.estimate);
  io.if_given("tracker_fixes", measurement.tracker_fixes);
}

void fields(auto& io, Sightings& seen) {
  io("sightings", seen.sightings);
  io("not_found", seen.not_found);
  io("is_replay", seen.is_replay);
  io("recorded_burn_km_s", seen.recorded_burn);
}

void fields(auto& io, NavReport& report) {
  io("fixes", report.fixes);
  io("filter", report.filter);
  io("residuals", report.residuals);
  io("burn", report.burn);
  io("events", report.events);
}

void fields(auto& io, Estimate& estimate) {
  fields(io, estimate.report);
  io.if_given("busy_s", estimate.busy_s);
}

void fields(auto& io, BodyPlace& place) {
  io("body", place.body);
  fields(io, place.state);
}

void fields(auto& io, Smoothed& smoothed) { io("states", smoothed.states); }
void fields(auto& io, NodeFailure& failure) { io("reason", failure.reason); }
void fields(auto& io, Refusal& refusal) { io("reason", refusal.reason); }
void fields(auto& io, Ready& ready) {
  io("display", ready.display);
  io.if_given("obeys_pointing", ready.obeys_pointing);
}
void fields(auto& io, Tick& tick) {
  io("is_last", tick.is_last);
  io("earth_velocity_km_s", tick.earth_velocity);
  io("bodies", tick.bodies);
  io("accelerometer", tick.readings);
  io("pointing", tick.pointing);
}
void fields(auto& io, SimulatorSetup& setup) {
  io("first_set_s", setup.first_set_s);
  io("last_set_s", setup.last_set_s);
  io("interval_s", setup.interval_s);
  io("is_real_time", setup.is_real_time);
  io("time_warp", setup.time_warp);
  io("plan", setup.plan);
}

void fields(auto& io, Advance& advance) { io("until_s", advance.until_s); }

void fields(auto& io, SimulatedState& sample) {
  io("elapsed_s", sample.elapsed_s);
  io("epoch", sample.epoch);
  fields(io, sample.state);
  io("quaternion", sample.icrf_from_body);
}

void fields(auto& io, SimulatedStates& message) { io("states", message.states); }

void fields(auto& io, Steer& steer) {
  io("elapsed_s", steer.elapsed_s);
  io("looks", steer.looks);
  io("quaternion", steer.icrf_from_body);
}

void fields(auto& io, Navigated& navigated) {
  io("elapsed_s", navigated.elapsed_s);
  fields(io, navigated.report);
  io("attitude_estimate", navigated.attitude);
}

void fields(auto&, Heartbeat&) {}
void fields(auto&, Stop&) {}

}  // namespace starloop

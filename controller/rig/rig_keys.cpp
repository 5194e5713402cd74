#include "controller/rig/rig_keys.hpp"

#include "controller/rig/bodies.hpp"

namespace starloop {
namespace {

constexpr Range acceleration{0, 1};
constexpr Range time_constant_h{0.1, 1e6};

constexpr double longest_flight_h = 10 * 8766;

Keys keys_of(RunSettings& run) {
  return {
      {"run.seed", &run.seed, {0, 4294967295}, "fixes every random draw"},
      {"run.nodes", choice_of(run.nodes), {}, "how the nodes run; the results are the same"},
      {"run.timeout_s", &run.timeout_s, {1, 86400}, "how long a node may be silent"},
      {"run.clock",
       choice_of(run.clock),
       {},
       "lockstep waits for every node; real_time follows the wall clock, with one head"},
      {"run.time_warp", &run.time_warp, {1e-3, 1e7}, "in real time, the seconds of flight in one second"},
      {"run.output_centre", &run.output_centre, {}, "of truth.oem, estimate.oem and estimate.csv"},
  };
}

Keys keys_of(NodeSettings& nodes) {
  return {
      {"nodes.nav_command", &nodes.nav_command, {}, "a program and its arguments, to run as nav"},
      {"nodes.camera_command", &nodes.camera_command, {}, "the same, as the camera"},
      {"nodes.simulator_command", &nodes.simulator_command, {}, "the same, as a simulator that supplies the truth"},
      {"nodes.folder", &nodes.folder, {}, "where they run; by default, the folder of the rig that names them"},
      {"nodes.await_nav", &nodes.await_nav, {}, "start no nav, and wait for one to connect"},
      {"nodes.await_camera", &nodes.await_camera, {}, "the same, for the camera"},
      {"nodes.await_stimulator", &nodes.await_stimulator, {}, "the same, for the stimulator"},
      {"nodes.await_simulator", &nodes.await_simulator, {}, "wait for a simulator to connect, and supply the truth"},
      {"nodes.await_s", &nodes.await_s, {1, 86400}, "how long to wait, and for a camera to rejoin"},
      {"nodes.port", &nodes.port, {0, 65535}, "that truth listens on; 0 takes a free one"},
      {"nodes.listen", &nodes.listen, {}, "its IPv4 address; any but loopback needs nodes.key"},
      {"nodes.key", &nodes.key, {}, "truth.key, from `starloop keygen`; awaited nodes then need theirs"},
  };
}

Keys keys_of(ReplayTolerances& replay) {
  return {
      {"replay.centroid_px", &replay.centroid_px, not_negative, "how much worse a frame's median centroid may be"},
      {"replay.attitude_arcsec", &replay.attitude_arcsec, not_negative, "the same, for attitude; roll counts a tenth"},
      {"replay.direction_arcsec", &replay.direction_arcsec, not_negative, "the same, for a sighting"},
      {"replay.position_km", &replay.position_km, not_negative, "the same, for each method's position"},
      {"replay.position_sigma", &replay.position_sigma, not_negative, "added to that, in the baseline's own sigmas"},
  };
}

Keys keys_of(std::vector<Fault>& faults) {
  Keys keys;
  for (Fault& fault : faults) std::ranges::move(keys_of(fault), std::back_inserter(keys));
  return keys;
}

Keys keys_of(InjectionErrors& injection) {
  return {
      {"injection.speed_error_m_s", &injection.speed_error_m_s, {-1000, 1000}, "how much too fast the launch is"},
      {"injection.position_sigma_km", &injection.position_sigma_km, {0, 1e5}, "a random error as well, on each axis"},
      {"injection.velocity_sigma_m_s",
       &injection.velocity_sigma_m_s,
       {0, 1000},
       "a random error as well, on each axis"},
  };
}

Keys keys_of(Disturbances& disturbances) {
  return {
      {"disturbances.radiation_error_percent",
       &disturbances.radiation_error_percent,
       {-100, 1000},
       "how much stronger radiation pressure is than nav believes"},
      {"disturbances.acceleration_sigma_m_s2", &disturbances.acceleration_sigma_m_s2, acceleration,
       "a random push on each axis, as from leaks"},
      {"disturbances.acceleration_time_h", &disturbances.acceleration_time_h, time_constant_h,
       "how long that push lasts"},
      {"disturbances.clock_sigma_s", &disturbances.clock_sigma_s, {0, 100}, "of the on-board clock's fixed offset"},
  };
}

Keys keys_of(TargetSettings& targets) {
  return {
      {"targets.candidates",
       &targets.candidates,
       {},
       "the bodies that nav may choose from; by default also any that it comes near, and their moons"},
      {"targets.per_set", &targets.per_set, {1, 10}, "camera heads: how many it sights at one instant"},
      {"targets.landmarks",
       &targets.landmarks,
       {},
       "look for a mapped body's landmarks, when they would tell more than its limb"},
      {"targets.sun_keepout_deg", &targets.sun_keepout_deg, {0, 180}, "the least angle from the boresight to the Sun"},
      {"targets.max_phase_deg", &targets.max_phase_deg, {0, 180}, "a thinner crescent is passed over"},
      {"targets.slew_rate_deg_s", &targets.slew_rate_deg_s, {1e-6, 360}, "how fast a head can turn between sets"},
      {"targets.slew_acceleration_deg_s2",
       &targets.slew_acceleration_deg_s2,
       {1e-6, 360},
       "with attitude.enabled, how fast a slew speeds up and slows"},
      {"targets.settling_s", &targets.settling_s, {0.01, 3600}, "the time in which the ringing after it dies by e"},
      {"targets.search_looks", &targets.search_looks, {0, 48}, "more fields to try in each set for a missing body"},
      {"targets.in_turn",
       &targets.in_turn,
       {},
       "one head, and one look in a set; real time and attitude.enabled turn this on"},
  };
}

Keys keys_of(FilterSettings& filter) {
  BiasSettings& biases = filter.biases;
  return {
      {"filter.gravity_degree", &filter.gravity_degree, {0, max_gravity_degree}, "where it cuts Earth's field"},
      {"filter.moon_gravity_degree", &filter.moon_gravity_degree, {0, max_gravity_degree}, "where it cuts the Moon's"},
      {"filter.limb_bias", choice_of(biases.limb), {}, "each body's slowly changing error of centre and size"},
      {"filter.limb_sigma_arcsec",
       &biases.limb_sigma_arcsec,
       {0, 3600},
       "added to what the camera reports, for the centre; the radius has twice as much"},
      {"filter.limb_sigma_km", &biases.limb_sigma_km, {0, 1000}, "the same, as a distance on the body"},
      {"filter.limb_time_h", &biases.limb_time_h, time_constant_h, "how long it lasts, at most"},
      {"filter.limb_height_sigma_km", &biases.limb_height_sigma_km, {0, 1000}, "of each body's fixed error of radius"},
      {"filter.map_bias", choice_of(biases.map), {}, "the shift and warp of the map that landmarks are found by"},
      {"filter.alignment_bias",
       choice_of(biases.alignment),
       {},
       "a fixed turn between an idealised sighting's two exposures"},
      {"filter.alignment_sigma_arcsec", &biases.alignment_sigma_arcsec, {0, 3600}, "on each axis"},
      {"filter.clock_bias", choice_of(biases.clock), {}, "a fixed offset of the time tags"},
      {"filter.clock_sigma_s", &biases.clock_sigma_s, {0, 100}, "of that offset"},
      {"filter.use_radius", &filter.use_radius, {}, "take a disk's size as a measure of range"},
      {"filter.edit_sigma", &filter.edit_sigma, {1, 1e6}, "a sighting further out than this is rejected"},
      {"filter.restart_after",
       &filter.restart_after,
       {1, 1e6},
       "rejections in a row of a near body, before it starts again"},
      {"filter.find_manoeuvres", &filter.find_manoeuvres, {}, "add process noise where the residuals call for it"},
      {"filter.smooth", &filter.smooth, {}, "run the smoother at the end"},
  };
}

Keys keys_of(GuidanceSettings& guidance, ThrusterSettings& thrusters) {
  return {
      {"guidance.enabled", &guidance.enabled, {}, "steer for where the planned trajectory is at the last set"},
      {"guidance.burns_h", &guidance.burns_h, {0, longest_flight_h}, "each follows the first set at or after its time"},
      {"guidance.smallest_burn_m_s", &guidance.smallest_burn_m_s, {0, 1e4}, "a smaller burn is skipped"},
      {"guidance.largest_burn_m_s", &guidance.largest_burn_m_s, {0, 1e4}, "so is a larger one"},
      {"thrusters.magnitude_percent", &thrusters.magnitude_percent, {0, 50}, "sigma of a burn's size"},
      {"thrusters.pointing_deg", &thrusters.pointing_deg, {0, 30}, "sigma of its direction, on each axis"},
      {"thrusters.fixed_m_s", &thrusters.fixed_m_s, {0, 100}, "sigma on each axis, whatever its size"},
  };
}

Keys keys_of(AccelerometerSettings& accelerometer) {
  return {
      {"accelerometer.enabled",
       &accelerometer.enabled,
       {},
       "nav is told of the thrust that it feels; on by default for a trajectory file"},
      {"accelerometer.bias_m_s2", &accelerometer.bias_m_s2, acceleration, "sigma, on each axis"},
      {"accelerometer.scale_percent", &accelerometer.scale_percent, {0, 20}, "sigma of its scale error"},
      {"accelerometer.noise_m_s",
       &accelerometer.noise_m_s,
       {0, 1},
       "sigma of the random walk of its velocity, after a second"},
      {"accelerometer.threshold_m_s2", &accelerometer.threshold_m_s2, {0, 1000}, "a weaker push goes unreported"},
  };
}

Keys keys_of(ScheduleSettings& schedule) {
  return {
      {"schedule.start_h", &schedule.start_h, {0, longest_flight_h}, "the first set of sightings, after the epoch"},
      {"schedule.end_h", &schedule.end_h, {0, longest_flight_h}, "no set comes later than this"},
      {"schedule.interval_s", &schedule.interval_s, {0.001, 1e8}, "between sets"},
      {"schedule.settled_h",
       &schedule.settled_h,
       {0, longest_flight_h},
       "filter and smoother are scored from here, if the run gets so far"},
  };
}

Keys keys_of(PointingErrors& pointing) {
  return {
      {"pointing.error_deg", &pointing.error_deg, {0, 30}, "sigma of true less commanded attitude, on each axis"},
      {"pointing.jitter_arcsec",
       &pointing.jitter_arcsec,
       {0, 3600},
       "sigma of the turn between a sighting's two exposures"},
      {"pointing.drift_arcsec_s",
       &pointing.drift_arcsec_s,
       {0, 36000},
       "sigma of the turn rate, which smears the image"},
      {"pointing.misalignment_arcsec",
       &pointing.misalignment_arcsec,
       {0, 3600},
       "sigma of a fixed turn between the two exposures"},
  };
}

Keys keys_of(PriorErrors& prior) {
  return {
      {"prior.position_error_km",
       &prior.position_error_km,
       {0, 1e8},
       "how wrong nav's first position is, in a random direction"},
      {"prior.velocity_error_m_s", &prior.velocity_error_m_s, {0, 1e4}, "how wrong its first velocity is"},
  };
}

Keys keys_of(Limits& limits) {
  return {
      {"limits.sighting_error_arcsec_rms", &limits.sighting_error_arcsec_rms, not_negative,
       "the whole angle from the true direction"},
      {"limits.wls_error_km_rms", &limits.wls_error_km_rms, not_negative, "of the WLS fixes"},
      {"limits.filter_error_km_rms", &limits.filter_error_km_rms, not_negative, "once settled"},
      {"limits.smoother_error_km_rms", &limits.smoother_error_km_rms, not_negative, "over the same span"},
      {"limits.position_nees_mean", &limits.position_nees_mean, not_negative,
       "of the filter, once settled; 3 is ideal"},
      {"limits.final_error_sigma", &limits.final_error_sigma, not_negative,
       "the filter's last error on its worst axis, in its own sigmas"},
      {"limits.arrival_miss_km", &limits.arrival_miss_km, not_negative, "from the aim point, at the last set"},
      {"limits.sightings_missed_fraction", &limits.sightings_missed_fraction, not_negative, "of the bodies looked for"},
      {"limits.frames_lost", &limits.frames_lost, not_negative, "frames shown and not measured"},
      {"limits.deadlines_missed_fraction", &limits.deadlines_missed_fraction, not_negative,
       "in real time, of the sets"},
      {"limits.frame_to_estimate_ms_p99", &limits.frame_to_estimate_ms_p99, not_negative,
       "in real time, from a look's last frame"},
      {"limits.strong_burn_h", &limits.strong_burn_h, not_negative,
       "the longest burn above 0.01 m/s^2 that a trajectory file may need"},
      {"limits.require_consistency",
       &limits.require_consistency,
       {},
       "fail when the filter's errors belie its covariance"},
      {"limits.require_near_body",
       &limits.require_near_body,
       {},
       "fail when a candidate that it comes near is never sighted"},
  };
}

}  // namespace

Keys keys_of(DataFiles& data) {
  Keys keys{
      {"data.ephemeris", &data.ephemeris, {}, "an SPK file; empty for the built-in DE405"},
      {"data.kernels", &data.kernels, {}, "SPK and text PCK files, laid over that in order"},
      {"data.stars", &data.stars, {}, "a CSV star catalogue; empty for the built-in one"},
      {"data.deep_stars",
       &data.deep_stars,
       {},
       "add 320,000 fainter built-in stars; on by default for a field under 5 degrees"},
      {"data.gravity", &data.gravity, {}, "a gravity model; empty for the built-in EGM96"},
      {"data.moon_gravity",
       &data.moon_gravity,
       {},
       "a model of the Moon's, on its principal axes; empty for the built-in one, of degree 4"},
      {"data.earth_orientation", &data.earth_orientation, {}, "an IERS finals2000A file; empty takes the next two"},
      {"data.ut1_minus_utc_s", &data.ut1_minus_utc_s, {-1, 1}, "for the days in question"},
      {"data.pole_arcsec", &data.pole_arcsec, {-1, 1}, "polar motion, x and y"},
  };
  for (BodyTable& body : data.bodies) std::ranges::move(keys_of(body), std::back_inserter(keys));
  return keys;
}

Keys keys_of(ForceSettings& forces) {
  return {
      {"forces.gravity_degree", &forces.gravity_degree, {0, max_gravity_degree}, "degree and order of Earth's field"},
      {"forces.moon_gravity_degree",
       &forces.moon_gravity_degree,
       {0, max_gravity_degree},
       "the same, of the Moon's; with a field's or a trajectory's file, by default as far as the field goes, up to "
       "100"},
      {"forces.oblate_planets",
       &forces.oblate_planets,
       {},
       "the zonal terms of Mars and the giants; on by default for a trajectory file"},
      {"forces.third_bodies",
       &forces.third_bodies,
       {},
       "as point masses; Earth, and any body that it comes near, always pull"},
      {"forces.mass_kg", &forces.mass_kg, {0.001, 1e7}, "of the spacecraft"},
      {"forces.area_m2", &forces.area_m2, {0, 1e5}, "its cross-section"},
      {"forces.radiation_coefficient", &forces.radiation_coefficient, {0, 5}, "Cr; 0 turns radiation pressure off"},
      {"forces.drag_coefficient",
       &forces.drag_coefficient,
       {0, 10},
       "Cd, in Jacchia and Roberts's air; 0 turns drag off"},
      {"forces.solar_flux_sfu", &forces.solar_flux_sfu, {50, 400}, "F10.7 of the day before"},
      {"forces.mean_solar_flux_sfu", &forces.mean_solar_flux_sfu, {50, 400}, "its mean over 81 days"},
      {"forces.kp", &forces.kp, {0, 9}, "the geomagnetic index"},
  };
}

Keys keys_of(ProcessNoise& noise) {
  return {
      {"filter.acceleration_sigma_m_s2", &noise.acceleration_sigma_m_s2, acceleration,
       "process noise: the unknown push that it allows for; 1e-6 by default for a trajectory file"},
      {"filter.acceleration_time_h", &noise.acceleration_time_h, time_constant_h,
       "how long it takes that push to last"},
      {"filter.radiation_sigma_percent",
       &noise.radiation_sigma_percent,
       {0, 1000},
       "its doubt in radiation pressure, which it estimates"},
      {"filter.drag_sigma_percent", &noise.drag_sigma_percent, {0, 1000}, "the same, in drag"},
  };
}

Keys keys_of(Site& site, const std::string& section) {
  return in_table(section, {
                               {"latitude_deg", &site.latitude_deg, {-90, 90}, "north, on WGS 84"},
                               {"longitude_deg", &site.longitude_deg, {-180, 360}, "east"},
                               {"height_m", &site.height_m, {-500, 10000}, "above the ellipsoid"},
                           });
}

Keys keys_of(TelescopeSettings& telescope) {
  return joined(
      {{{"telescope.enabled", &telescope.enabled, {}, "the camera is on the ground, and watches the spacecraft"}},
       keys_of(telescope.site, "telescope"),
       {{"telescope.min_elevation_deg", &telescope.min_elevation_deg, {-90, 90}, "nav looks no lower"},
        {"telescope.max_sun_elevation_deg", &telescope.max_sun_elevation_deg, {-90, 90}, "nor with the Sun higher"},
        {"telescope.moon_keepout_deg", &telescope.moon_keepout_deg, {0, 180}, "nor nearer to the Moon"},
        {"telescope.exposure_ms",
         &telescope.exposure_ms,
         {0.001, 600000},
         "for the satellite, which the mount follows"}}});
}

Keys keys_of(NightSettings& night) {
  return {
      {"night.seeing_arcsec", &night.seeing_arcsec, {0, 60}, "a telescope's blur from the air, FWHM, at the zenith"},
      {"night.wander_arcsec", &night.wander_arcsec, {0, 60}, "sigma of the satellite's image against the stars'"},
      {"night.sky_magnitude_arcsec2", &night.sky_magnitude_arcsec2, {10, 30}, "of the dark sky; twilight adds to it"},
      {"night.extinction_magnitudes", &night.extinction_magnitudes, {0, 10}, "at the zenith"},
      {"night.satellite_magnitude", &night.satellite_magnitude, {-5, 25}, "at full phase, from 38,000 km"},
      {"night.faint_star_magnitude",
       &night.faint_star_magnitude,
       {0, 14},
       "made-up stars go on from the catalogue's to this"},
  };
}

Keys keys_of(SkySettings& sky) {
  return {
      {"sky.mottling", &sky.mottling, {0, 3}, "scales the contrast of markings and clouds"},
      {"sky.earth_optical_depth", &sky.earth_optical_depth, {0, 1}, "of Earth's air, straight up"},
      {"sky.earth_scale_height_km", &sky.earth_scale_height_km, {1, 50}, "at the equator"},
      {"sky.earth_polar_thinning_fraction",
       &sky.earth_polar_thinning_fraction,
       {0, 0.9},
       "how much less it is at the poles"},
  };
}

Keys keys_of(NavSettings& nav) {
  return joined({keys_of(nav.targets),
                 {{"nav.fatal_angle_deg",
                   &nav.fatal_angle_deg,
                   {0, 90},
                   "a fix is flagged when its two nearest bodies are this near one line"}},
                 keys_of(nav.filter),
                 keys_of(nav.filter.noise),
                 keys_of(nav.guidance, nav.thrusters),
                 keys_of(nav.accelerometer)});
}

Keys keys_of(Rig& rig) {
  return joined({{{"format", &rig.format, {1, rig_format}, "the version of the rig format"}},
                 keys_of(rig.run),
                 keys_of(rig.nodes),
                 keys_of(rig.data),
                 keys_of(rig.trajectory),
                 keys_of(rig.injection),
                 keys_of(rig.forces),
                 keys_of(rig.disturbances),
                 keys_of(rig.schedule),
                 keys_of(rig.pointing),
                 keys_of(rig.attitude_truth),
                 keys_of(rig.attitude),
                 keys_of(rig.sky),
                 keys_of(rig.telescope),
                 keys_of(rig.night),
                 keys_of(rig.camera),
                 keys_of(rig.sensor),
                 keys_of(rig.measure),
                 keys_of(rig.bench),
                 keys_of(rig.capture),
                 keys_of(rig.prewarp),
                 keys_of(rig.emulated_bench),
                 keys_of(rig.screen),
                 keys_of(rig.unit),
                 keys_of(rig.plan),
                 keys_of(rig.unit_limits),
                 keys_of(rig.prior),
                 keys_of(rig.nav),
                 keys_of(rig.faults),
                 keys_of(rig.limits),
                 keys_of(rig.replay)});
}

}  // namespace starloop

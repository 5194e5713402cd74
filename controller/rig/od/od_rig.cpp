#include "controller/rig/od/od_rig.hpp"

#include <fmt/core.h>

#include "controller/rig/bodies.hpp"
#include "controller/rig/rig_keys.hpp"
#include "ephem/time/axes.hpp"

namespace starloop {
namespace {

constexpr Range time_sigma{0, 60};
constexpr double most_simulated_points = 1e5;

Keys keys_of(Station& station) {
  const std::string table = "stations." + station.name;
  return joined(
      {keys_of(station.site, table),
       in_table(
           table,
           {
               {"aliases", &station.aliases, {}, "other names or numbers that files give it"},
               {"aberration",
                choice_of(station.aberration),
                {},
                "what its angles carry: annual if measured against catalogue stars"},
               {"refraction", &station.refraction, {}, "its elevations are as seen through the air"},
               {"tdm_range_is_round_trip", &station.tdm_range_is_round_trip, {}, "and not half of it"},
               {"sigma_arcsec",
                &station.sigma_arcsec,
                {1e-4, 36000},
                "across the sky: RA and Dec, or azimuth and elevation"},
               {"range_sigma_km", &station.range_sigma_km, {1e-7, 1e4}, "of half the round trip"},
               {"time_bias_s", &station.time_bias_s, {-3600, 3600}, "added to its time tags"},
               {"clock_sigma_s", &station.clock_sigma_s, time_sigma, "the doubt in that, which all its tracks share"},
               {"track_time_sigma_s", &station.track_time_sigma_s, time_sigma, "a further bias that each track has"},
               {"time_jitter_s", &station.time_jitter_s, time_sigma, "and one that each point has"},
               {"track_sigma_arcsec",
                &station.track_sigma_arcsec,
                {0, 36000},
                "an error of the angles that a whole track shares"},
               {"track_range_sigma_km", &station.track_range_sigma_km, {0, 1e4}, "the same, of range"},
               {"wander_arcsec",
                &station.wander_arcsec,
                {0, 36000},
                "an error that changes slowly within a track; the residuals may call for more"},
               {"wander_time_s",
                &station.wander_time_s,
                {1, 1e6},
                "its time constant; the residuals may call for a shorter one"},
           })});
}

Keys keys_of(FirstOrbitSettings& first) {
  return in_table(
      "first_orbit",
      {
          {"use", &first.use, {}, "false finds the orbit from the angles alone"},
          {"file", &first.file, {}, "an OPM, OMM, CDM or TLE file, in place of [trajectory]"},
          {"object", &first.object, {}, "which one in it, by name or number"},
          {"use_covariance", &first.use_covariance, {}, "the file's, if it has one, in place of these sigmas"},
          {"sigma_km", &first.sigma_km, {1e-6, 1e5}, "radial, in-track and cross-track"},
          {"sigma_m_s", &first.sigma_m_s, {1e-6, 1e4}, "the same, of velocity"},
      });
}

Keys keys_of(RangeSettings& range) {
  return in_table(
      "range", {
                   {"architecture", choice_of(range.architecture), {}, "the recurrent layers"},
                   {"form", choice_of(range.form), {}, "learn a correction to the geometric range, or the plain range"},
                   {"hidden", &range.hidden, {2, 256}, "the width of each layer"},
                   {"dropout", &range.dropout, {0, 0.9}, "before the dense layers"},
                   {"draws", &range.draws, {3, 20000}, "of the orbit, dispersed by the sigmas of [first_orbit]"},
                   {"valid_days", &range.valid_days, {0.1, 30}, "each is flown so long, and the model holds so long"},
                   {"cadence_s", &range.cadence_s, {1, 60}, "of the network's steps; tracking may have any"},
                   {"epochs", &range.epochs, {1, 100000}, "times through the training passes"},
                   {"batch", &range.batch, {1, 10000}, "the most passes in one step"},
                   {"learning_rate", &range.learning_rate, {1e-7, 0.1}, "Adam's at first; it falls as a cosine"},
                   {"l2", &range.l2, {0, 1}, "weight decay"},
                   {"radius_sigma_km",
                    &range.radius_sigma_km,
                    {0.01, 1000},
                    "how near the geometric range's circle is held to the usual height"},
                   {"along_track_limit_km", &range.along_track_limit_km, not_negative,
                    "a pass further from the model's orbit is of another satellite"},
               });
}

void resolve_files(std::vector<std::string>& files, const char* key, const TextFile& rig, const Origins& origins) {
  namespace fs = std::filesystem;
  const bool is_in_rig = origins.has(key) && origins.by_key.at(key).starts_with(rig.name + ":");
  for (std::string& name : files)
    name = fs::absolute((is_in_rig ? fs::path(rig.name).parent_path() : "") / name).lexically_normal();
}

bool has_trajectory(const TrajectorySettings& trajectory) {
  return !trajectory.position_km.isZero() || trajectory.semi_major_axis_km != 0 || !trajectory.path().empty();
}

void check_passes(const OdRig& rig, const Origins& origins) {
  double points = 0;
  for (const std::vector<double>& pass : rig.simulation.passes) {
    if (pass.size() != 3 || pass[1] < 0 || pass[2] < 1 || pass[2] != std::floor(pass[2]))
      throw origins.error({"simulation.passes"},
                          "each of simulation.passes must be [hours after the epoch, seconds, a count from 1]");
    points += pass[2];
  }
  if (points > most_simulated_points)
    throw origins.error({"simulation.passes"}, "simulation.passes may hold at most 100000 points");
}

}  // namespace

Keys keys_of(OdRig& rig) {
  Keys stations;
  for (Station& station : rig.stations) std::ranges::move(keys_of(station), std::back_inserter(stations));
  return joined({
      {{"format", &rig.format, {1, rig_format}, "the version of the rig format"},
       {"object", &rig.object, {}, "its name, in the files that are written"},
       {"run.seed", &rig.seed, {0, 4294967295}, "fixes the simulation"}},
      keys_of(rig.data),
      keys_of(rig.forces),
      keys_of(rig.trajectory),
      keys_of(rig.first_orbit),
      stations,
      {{"tracking.files",
        &rig.tracking.files,
        {},
        "TDM, IOD, GEOSC, GMAT or CSV; with none, [simulation] makes the tracking"},
       {"tracking.object", &rig.tracking.object, {}, "which one, if they hold several"},
       {"tracking.gap_s", &rig.estimation.track_gap_s, {0, 1e6}, "a longer pause begins a new track"},
       {"tracking.learned_ranges",
        choice_of(rig.estimation.learned_ranges),
        {},
        "how to weight those from `range predict`"},
       {"truth.files", &rig.truth.files, {}, "OEM or SP3, to compare with; never used in the fit"},
       {"truth.object", &rig.truth.object, {}, "an SP3 id such as G16, or an OEM's name; by default the nearest"},
       {"simulation.passes",
        &rig.simulation.passes,
        {-1e5, 1e6},
        "of the first station: [hours after the epoch, seconds, points]"},
       {"simulation.observables", choices_of(rig.simulation.observables), {}, "what it measures"},
       {"simulation.min_elevation_deg", &rig.simulation.min_elevation_deg, {0, 80}, "it sees nothing lower"}},
      keys_of(rig.range),
      keys_of(rig.estimation.noise),
      {{"filter.edit_sigma", &rig.estimation.edit_sigma, {1, 1e6}, "a measurement further out than this is rejected"},
       {"filter.find_manoeuvres",
        &rig.estimation.finds_manoeuvres,
        {},
        "look for burns in the pauses between measurements, and fit across them"},
       {"output.step_s", &rig.output.step_s, {0, 1e6}, "between states; 0 suits the orbit"},
       {"output.predict_days", &rig.output.predict_days, {0, 100}, "after the last measurement"},
       {"output.test_after_days",
        &rig.output.test_after_days,
        {0, 1000},
        "also fit only so many days, and predict from there; 0 does not"},
       {"limits.edited_fraction", &rig.limits.edited_fraction, not_negative,
        "of the measurements offered to the filter"},
       {"limits.residual_sigmas", &rig.limits.residual_sigmas, not_negative,
        "the batch fit's usual residual, over what the stations' sigmas allow"},
       {"limits.inconsistent_fraction", &rig.limits.inconsistent_fraction, not_negative,
        "of the filter's differences from the smoother, that may be beyond 3 sigma"},
       {"limits.position_error_m_mean", &rig.limits.position_error_m_mean, not_negative,
        "of the smoother, when there is a truth"},
       {"limits.prediction_error_m_mean", &rig.limits.prediction_error_m_mean, not_negative,
        "the same, of the prediction"},
       {"limits.error_sigma_max", &rig.limits.error_sigma_max, not_negative,
        "the smoother's worst error on any axis, in its own sigmas"},
       {"limits.range_error_km_mean", &rig.limits.range_error_km_mean, not_negative,
        "of `range train`, on its test passes"}},
  });
}

bool is_a_flight(const TextFile& rig) {
  return std::ranges::any_of(table_names(rig, "", {}),
                             [](const std::string& table) { return table == "schedule" || table == "camera"; });
}

Origins read_od_settings(OdRig& rig, const TextFile& file, std::span<const std::string> overrides) {
  if (is_a_flight(file))
    throw InputError(file.name + ": is a rig for `starloop run`; rigs/artemis.toml is one for `od`");
  for (const std::string& name : table_names(file, "stations", overrides)) rig.stations.push_back({name});
  rig.data.bodies = body_tables_in(file, overrides);
  Origins origins = apply_settings(keys_of(rig), file, overrides);
  for (const Station& station : rig.stations) {
    for (const char* key : {"latitude_deg", "longitude_deg"}) {
      const std::string name = fmt::format("stations.{}.{}", station.name, key);
      if (!origins.has(name)) throw origins.error({}, name + " is missing");
    }
  }
  resolve_files(rig.tracking.files, "tracking.files", file, origins);
  resolve_files(rig.truth.files, "truth.files", file, origins);
  return origins;
}

OdRig read_od_rig(const TextFile& file, std::span<const std::string> overrides) {
  OdRig rig;
  const Origins origins = read_od_settings(rig, file, overrides);
  if (has_trajectory(rig.trajectory)) resolve_kind(rig.trajectory, origins);
  complete({rig.data, rig.trajectory, rig.forces}, origins);
  rig.may_add_planets = !origins.has("forces.third_bodies");
  rig.describes_spacecraft = origins.has("forces.mass_kg") || origins.has("forces.area_m2") ||
                             origins.has("forces.radiation_coefficient") || origins.has("forces.drag_coefficient");
  check_passes(rig, origins);
  return rig;
}

std::optional<GivenOrbit> given_orbit(const OdRig& rig, const World& world, const std::optional<Epoch>& near) {
  if (const std::filesystem::path& path = rig.first_orbit.file; !path.empty())
    return choose_orbit(read_orbits(read_text_file(path, largest_orbit_file), world), path, rig.first_orbit.object,
                        near);
  const TrajectorySettings& trajectory = rig.trajectory;
  if (!has_trajectory(trajectory)) return std::nullopt;
  GivenOrbit orbit{{}, trajectory.epoch, first_state(trajectory, world, rig.forces)};
  if (const auto file = file_of(trajectory, world)) orbit.notes = file->notes();
  return orbit;
}

std::optional<std::string> adopt_spacecraft(OdRig& rig, const GivenOrbit& orbit) {
  if (!orbit.spacecraft) return std::nullopt;
  const std::string file = rig.first_orbit.file.string();
  if (rig.describes_spacecraft)
    return file + ": its mass, areas and coefficients are not used, since [forces] gives some.";
  const GivenSpacecraft& given = *orbit.spacecraft;
  ForceSettings& forces = rig.forces;
  // A force that the file leaves out keeps its strength.
  const double scale = forces.area_m2 / forces.mass_kg * given.mass_kg;
  forces.radiation_coefficient = given.radiation_area_m2.value_or(forces.radiation_coefficient * scale) / given.area_m2;
  forces.drag_coefficient = given.drag_area_m2.value_or(forces.drag_coefficient * scale) / given.area_m2;
  forces.mass_kg = given.mass_kg;
  forces.area_m2 = given.area_m2;
  return file + ": its mass, areas and coefficients are used.";
}

StateEstimate as_prior(const GivenOrbit& orbit, const FirstOrbitSettings& settings, const Epoch& start) {
  const auto* elements = std::get_if<MeanElements>(&orbit.form);
  const bool has_covariance = orbit.covariance && settings.use_covariance;
  // A covariance holds only at its own epoch.
  const Epoch epoch = elements != nullptr && !has_covariance ? start : orbit.epoch;
  const State state = elements != nullptr ? sgp4_state(*elements, epoch) : std::get<State>(orbit.form);
  if (has_covariance) return {epoch, state, *orbit.covariance};
  Vector6 sigmas;
  sigmas << settings.sigma_km, settings.sigma_m_s * metre;
  const Matrix6 root = for_states(ric_from_icrf(state).transpose()) * sigmas.asDiagonal();
  return {epoch, state, root * root.transpose()};
}

}  // namespace starloop

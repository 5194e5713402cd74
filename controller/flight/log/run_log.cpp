#include "controller/flight/log/run_log.hpp"

#include <cmath>

#include <fmt/core.h>

#include "controller/flight/log/photos.hpp"
#include "controller/rig/rig_keys.hpp"
#include "ephem/core/rotations.hpp"

namespace starloop {
namespace {

// The write-ahead log survives a killed process without a flush for each set.
constexpr const char* schema = R"(
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
BEGIN;
CREATE TABLE run (key TEXT PRIMARY KEY, value TEXT);
CREATE TABLE truth (set_index INTEGER PRIMARY KEY, epoch_utc TEXT, elapsed_s REAL,
  x_km REAL, y_km REAL, z_km REAL, vx_km_s REAL, vy_km_s REAL, vz_km_s REAL,
  moon_x_km REAL, moon_y_km REAL, moon_z_km REAL, separation_deg REAL);
CREATE TABLE looks (first_frame INTEGER PRIMARY KEY, set_index INTEGER REFERENCES truth, body TEXT,
  commanded_ra_deg REAL, commanded_dec_deg REAL, commanded_up_pa_deg REAL,
  true_ra_deg REAL, true_dec_deg REAL, true_radius_deg REAL, reason TEXT);
CREATE TABLE attitudes (first_frame INTEGER PRIMARY KEY REFERENCES looks,
  ra_deg REAL, dec_deg REAL, up_pa_deg REAL, matched_stars INTEGER, residual_px REAL,
  centroid_error_px REAL, boresight_error_arcsec REAL);
CREATE TABLE attitude_estimates (first_frame INTEGER PRIMARY KEY REFERENCES looks, qw REAL, qx REAL, qy REAL, qz REAL,
  body_error_arcsec REAL, body_sigma_arcsec REAL, body_nees REAL,
  camera_error_arcsec REAL, camera_sigma_arcsec REAL, camera_nees REAL, tracker_fixes INTEGER);
CREATE TABLE true_attitudes (elapsed_s REAL, qw REAL, qx REAL, qy REAL, qz REAL);
CREATE TABLE sightings (first_frame INTEGER PRIMARY KEY REFERENCES looks,
  ra_deg REAL, dec_deg REAL, sigma_arcsec REAL, error_arcsec REAL, nees REAL, radius_deg REAL, radius_sigma_arcsec REAL);
CREATE TABLE landmark_fixes (first_frame INTEGER PRIMARY KEY REFERENCES looks, found INTEGER, rejected INTEGER,
  error_km REAL, sigma_km REAL, nees REAL);
CREATE TABLE landmarks (first_frame INTEGER REFERENCES looks, longitude_deg REAL, latitude_deg REAL, radius_km REAL,
  ra_deg REAL, dec_deg REAL, sigma_arcsec REAL, error_arcsec REAL);
CREATE TABLE positions (set_index INTEGER REFERENCES truth, method TEXT, x_km REAL, y_km REAL, z_km REAL,
  xx_km2 REAL, xy_km2 REAL, xz_km2 REAL, yy_km2 REAL, yz_km2 REAL, zz_km2 REAL,
  nearly_collinear INTEGER, error_km REAL, nees REAL, PRIMARY KEY (set_index, method));
CREATE TABLE residuals (set_index INTEGER REFERENCES truth, body TEXT, sigmas REAL, accepted INTEGER);
CREATE TABLE burns (set_index INTEGER PRIMARY KEY REFERENCES truth, commanded_x_m_s REAL, commanded_y_m_s REAL,
  commanded_z_m_s REAL, flown_x_m_s REAL, flown_y_m_s REAL, flown_z_m_s REAL);
CREATE TABLE readings (set_index INTEGER REFERENCES truth, start_s REAL, end_s REAL, x_m_s REAL, y_m_s REAL, z_m_s REAL);
CREATE TABLE bodies (set_index INTEGER REFERENCES truth, body TEXT, is_centre INTEGER,
  x_km REAL, y_km REAL, z_km REAL, vx_km_s REAL, vy_km_s REAL, vz_km_s REAL, PRIMARY KEY (set_index, body));
CREATE TABLE timing (set_index INTEGER PRIMARY KEY REFERENCES truth, stimulator_ms REAL, camera_ms REAL, nav_ms REAL,
  whole_ms REAL);
CREATE TABLE faults (name TEXT PRIMARY KEY, kind TEXT, start_s REAL, end_s REAL);
CREATE TABLE samples (frame INTEGER PRIMARY KEY, caption TEXT, jpeg_base64 TEXT);
CREATE TABLE events (elapsed_s REAL, node TEXT, message TEXT);
)";

SqlValue whole(std::uint64_t value) { return static_cast<std::int64_t>(value); }
SqlValue text(std::string_view value) { return std::string(value); }

void add_look(Database& database, std::size_t set_index, const LookRecord& record) {
  const Measurement& measurement = record.measurement;
  const Pointing& commanded = record.order.look.pointing;
  const RaDec truth = ra_dec_of(*record.truth.direction);
  database.insert("looks", {whole(record.order.first_frame), whole(set_index), text(name_of(record.order.look.body)),
                            commanded.centre.ra / degree, commanded.centre.dec / degree, commanded.up_pa / degree,
                            truth.ra / degree, truth.dec / degree, record.true_radius / degree, measurement.reason});
  if (const auto& attitude = measurement.attitude) {
    const RaDec& place = attitude->pointing.centre;
    database.insert("attitudes", {whole(record.order.first_frame), place.ra / degree, place.dec / degree,
                                  attitude->pointing.up_pa / degree, whole(attitude->matched_stars),
                                  attitude->residual_px, centroid_error(measurement, record.truth).value_or(NAN),
                                  *boresight_error(measurement, record.truth) / arcsec});
  }
  if (const auto errors = attitude_errors(measurement, record.truth)) {
    const auto& [body, camera] = *errors;
    const Quaternion q = quaternion_of(measurement.estimate->body_from_icrf.transpose());
    database.insert("attitude_estimates", {whole(record.order.first_frame), q[0], q[1], q[2], q[3], body.angle / arcsec,
                                           body.sigma / arcsec, body.nees, camera.angle / arcsec, camera.sigma / arcsec,
                                           camera.nees, whole(measurement.tracker_fixes)});
  }
  if (const auto& sighting = measurement.sighting) {
    const RaDec place = ra_dec_of(sighting->direction);
    const auto& radius = sighting->radius;
    database.insert("sightings", {whole(record.order.first_frame), place.ra / degree, place.dec / degree,
                                  std::sqrt(sighting->covariance.trace()) / arcsec,
                                  *sighting_error(measurement, record.truth) / arcsec, sighting_nees(record),
                                  radius ? radius->value / degree : SqlValue(),
                                  radius ? std::sqrt(radius->variance) / arcsec : SqlValue()});
  }
}

void add_landmarks(Database& database, const LookRecord& record) {
  const auto fix = scored_landmark_fix(record);
  if (!fix) return;
  const std::vector<Landmark>& found = record.measurement.sighting->landmarks->found;
  database.insert("landmark_fixes", {whole(record.order.first_frame), whole(found.size()),
                                     whole(record.measurement.marks.rejected_landmarks.size()), fix->error,
                                     std::sqrt(fix->covariance.trace()), fix->nees});
  for (const Landmark& landmark : found) {
    const RaDec place = ra_dec_of(landmark.place);
    const RaDec way = ra_dec_of(landmark.direction);
    database.insert("landmarks",
                    {whole(record.order.first_frame), std::remainder(place.ra, 2 * pi) / degree, place.dec / degree,
                     landmark.place.norm(), way.ra / degree, way.dec / degree,
                     std::sqrt(landmark.covariance.trace()) / arcsec, landmark_error(landmark, record) / arcsec});
  }
}

void add_position(Database& database, std::size_t set_index, std::string_view method, const ScoredPosition& scored,
                  bool nearly_collinear = false) {
  const auto& [r, p, error, nees] = scored;
  database.insert("positions", {whole(set_index), text(method), r.x(), r.y(), r.z(), p(0, 0), p(0, 1), p(0, 2), p(1, 1),
                                p(1, 2), p(2, 2), whole(nearly_collinear ? 1 : 0), error, nees});
}

}  // namespace

RunLog::RunLog(const std::filesystem::path& path, const std::string& title, Rig rig)
    : database_(path, Database::Access::create), origin_(rig.trajectory.epoch) {
  database_.run_script(fmt::format("{} PRAGMA user_version = {};", schema, log_format));
  database_.insert("run", {"starloop_version", STARLOOP_VERSION});
  database_.insert("run", {"title", title});
  database_.insert("run", {"rig", to_toml(keys_of(rig))});
  database_.insert("run", {"settled_s", settled_epoch(rig) - origin_});
  database_.insert("run", {"fatal_angle_deg", rig.nav.fatal_angle_deg});
  database_.insert("run", {"attitude_mode", rig.attitude.enabled ? "continuous" : "idealised"});
  database_.insert("run", {"edit_sigma", rig.nav.filter.edit_sigma});
  for (const Fault& fault : rig.faults)
    database_.insert("faults", {fault.name, text(name_of(fault.kind)), fault.start_h * hour, fault.end_h * hour});
  database_.run_script("COMMIT");
}

void RunLog::add(const SetRecord& set) {
  const auto& [position, velocity] = set.truth;
  database_.run_script("BEGIN");
  database_.insert("truth", {whole(set.index), format_epoch(set.epoch, 6), set.epoch - origin_, position.x(),
                             position.y(), position.z(), velocity.x(), velocity.y(), velocity.z(), set.moon.x(),
                             set.moon.y(), set.moon.z(), set.separation / degree});
  for (const auto& [body, state] : set.bodies) {
    const auto& [r, v] = state;
    database_.insert("bodies", {whole(set.index), text(body.name()), whole(body == set.bodies.front().body ? 1 : 0),
                                r.x(), r.y(), r.z(), v.x(), v.y(), v.z()});
  }
  for (const auto& [start, end, delta_v] : set.readings) {
    database_.insert("readings", {whole(set.index), start - origin_, end - origin_, delta_v.x() / metre,
                                  delta_v.y() / metre, delta_v.z() / metre});
  }
  const Timing& timing = set.timing;
  database_.insert("timing", {whole(set.index), timing.stimulator / millisecond, timing.camera / millisecond,
                              timing.nav / millisecond, timing.whole / millisecond});
  for (const LookRecord& record : set.looks) {
    add_look(database_, set.index, record);
    add_landmarks(database_, record);
    for (const auto& [epoch, body_from_icrf] : record.path) {
      const Quaternion q = quaternion_of(body_from_icrf.transpose());
      database_.insert("true_attitudes", {epoch - origin_, q[0], q[1], q[2], q[3]});
    }
  }
  const NavReport& report = set.report;
  for (const PositionFix& fix : report.fixes)
    add_position(database_, set.index, name_of(fix.method), scored(fix, set.truth), fix.nearly_collinear);
  if (report.filter) add_position(database_, set.index, "filter", scored(*report.filter, set.truth));
  for (const auto& [body, verdict] : report.residuals) {
    database_.insert("residuals",
                     {whole(set.index), text(name_of(body)), verdict.sigmas, whole(verdict.accepted ? 1 : 0)});
  }
  if (report.burn) {
    const Vector3 commanded = report.burn->delta_v / metre;
    const Vector3 flown = set.flown_delta_v / metre;
    database_.insert("burns",
                     {whole(set.index), commanded.x(), commanded.y(), commanded.z(), flown.x(), flown.y(), flown.z()});
    add_event(set.epoch, Role::truth, fmt::format("a burn of {:.3g} m/s was flown", flown.norm()));
  }
  if (set.camera_restarted)
    add_event(set.epoch, Role::truth, "a new camera node took over, and learns its lens afresh");
  for (const std::string& message : report.events) add_event(set.epoch, Role::nav, message);
  database_.run_script("COMMIT");
}

void RunLog::add_sample(const LookRecord& look) {
  const ByShot<Photo> photos = photos_of(look, look.order.epoch - origin_);
  for (const Shot shot : {Shot::stars, Shot::body})
    database_.insert(
        "samples", {whole(frame_number(look.order.first_frame, shot)), photos[shot].caption, photos[shot].jpeg_base64});
}

void RunLog::add_smoothed(const std::map<std::size_t, ScoredPosition>& by_set) {
  database_.run_script("BEGIN");
  for (const auto& [set_index, position] : by_set) add_position(database_, set_index, "smoother", position);
  database_.run_script("COMMIT");
}

void RunLog::add_event(const Epoch& epoch, Role node, const std::string& message) {
  database_.insert("events", {epoch - origin_, text(name_of(node)), message});
}

double RunLog::median_error(std::string_view method, const Epoch& from) {
  const std::vector<SqlRow> rows = database_.query(R"(
    WITH errors AS (SELECT error_km FROM positions JOIN truth USING (set_index) WHERE method = ? AND elapsed_s >= ? - 1e-6),
    total AS (SELECT count(*) AS n FROM errors)
    SELECT avg(error_km) FROM (SELECT error_km FROM errors ORDER BY 1
      LIMIT 2 - (SELECT n FROM total) % 2 OFFSET ((SELECT n FROM total) - 1) / 2))",
                                                   {text(method), from - origin_});
  const double* median = std::get_if<double>(&rows.at(0).at(0));
  return median != nullptr ? *median : NAN;
}

void RunLog::write_attitude_files(const std::filesystem::path& folder) {
  const auto write = [&](const char* name, const char* tables, const std::string& what) {
    std::vector<AttitudeSample> samples;
    for (const SqlRow& row :
         database_.query(fmt::format("SELECT elapsed_s, qw, qx, qy, qz FROM {} ORDER BY 1", tables))) {
      const auto at = [&row](std::size_t column) { return std::get<double>(row[column]); };
      samples.push_back({origin_ + at(0), rotation_of({at(1), at(2), at(3), at(4)}).transpose()});
    }
    if (!samples.empty()) write_file(folder / name, write_aem(samples, what + " of a simulated flight"));
  };
  write("truth.aem", "true_attitudes", "The true attitude");
  write("estimate.aem", "attitude_estimates JOIN looks USING (first_frame) JOIN truth USING (set_index)",
        "The attitude filter's estimate at each look");
}

void RunLog::finish(const std::string& summary_json) {
  database_.insert("run", {"summary", summary_json});
  try {
    database_.run_script("PRAGMA journal_mode = DELETE");
  } catch (const InputError&) {
    // Someone has the log open. It is whole all the same, and SQLite folds it into one file when they close it.
  }
}

}  // namespace starloop

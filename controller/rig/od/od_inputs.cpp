#include "controller/rig/od/od_inputs.hpp"

#include <set>

#include <fmt/format.h>

#include "nav/formats/observations/tracking_file.hpp"
#include "nav/formats/oem.hpp"
#include "nav/formats/sp3.hpp"
#include "nav/od/simulation.hpp"
#include "nav/od/two_body.hpp"

namespace starloop {
namespace {

constexpr std::size_t most_points = 100'000;
constexpr double longest_arc = 90 * day;

std::set<std::string> values_of(const Tracking& tracking, std::string TrackPoint::*field) {
  std::set<std::string> values;
  for (const TrackPoint& point : tracking.points) values.insert(point.*field);
  return values;
}

/// Files differ over which end of a path comes first.
void put_stations_first(Tracking& tracking, const OdRig& rig) {
  for (TrackPoint& point : tracking.points) {
    if (!station_named(rig.stations, point.station) && station_named(rig.stations, point.object))
      std::swap(point.station, point.object);
  }
}

/// Tracking from one station need not name it as the rig does.
void settle_stations(Tracking& tracking, const OdRig& rig, std::vector<std::string>& notes) {
  if (rig.stations.size() != 1) return;
  const std::string& only = rig.stations.front().name;
  std::set<std::string> names = values_of(tracking, &TrackPoint::station);
  names.erase("");
  const bool is_renamed = names.size() == 1 && !station_named(rig.stations, *names.begin());
  if (is_renamed)
    notes.push_back(fmt::format("The station \"{}\" is taken to be the rig's only one, {}.", *names.begin(), only));
  for (TrackPoint& point : tracking.points) {
    if (is_renamed || point.station.empty()) point.station = only;
  }
}

void keep_one_object(Tracking& tracking, const std::string& wanted, const std::string& file) {
  std::set<std::string> objects;
  for (const std::string& object : values_of(tracking, &TrackPoint::object)) objects.insert(plain_object_name(object));
  objects.erase("");
  if (wanted.empty() && objects.size() > 1)
    throw InputError(fmt::format("{}: holds several objects, so tracking.object must name one of {}", file,
                                 fmt::join(objects, ", ")));
  std::erase_if(tracking.points, [&, plain = plain_object_name(wanted)](const TrackPoint& point) {
    const bool is_other = !wanted.empty() && !point.object.empty() && plain_object_name(point.object) != plain;
    if (is_other) ++tracking.skipped[fmt::format("of the object \"{}\"", point.object)];
    return is_other;
  });
}

/// Files may have different names for one object, but not different numbers.
void require_one_object(const Tracking& all, std::vector<std::string>& notes) {
  std::set<std::string> names;
  for (const std::string& object : values_of(all, &TrackPoint::object)) names.insert(plain_object_name(object));
  names.erase("");
  if (std::ranges::count_if(names, is_digits) > 1)
    throw InputError(fmt::format("the tracking files are of several objects, so tracking.object must name one of {}",
                                 fmt::join(names, ", ")));
  if (names.size() > 1)
    notes.push_back(fmt::format("The files' objects are taken to be one: {}.", fmt::join(names, ", ")));
}

/// One for each object, of those that have the name if they are several.
std::vector<TabulatedOrbit> by_object(TabulatedOrbit table, const std::string& name) {
  std::map<std::string, TabulatedOrbit> tables;
  for (const TabulatedOrbit::Segment& segment : table.segments)
    tables.try_emplace(segment.object.id, TabulatedOrbit{table.name, {}}).first->second.segments.push_back(segment);
  if (tables.size() > 1 && !name.empty()) {
    keep_object(table, name, "truth.object");
    return {table};
  }
  std::vector<TabulatedOrbit> orbits;
  for (auto& [id, one] : tables) {
    if (tables.size() > 1) one.name = fmt::format("{} in {}", id, one.name);
    orbits.push_back(std::move(one));
  }
  return orbits;
}

std::vector<TabulatedOrbit> read_truths(const SourceSettings& truth, const World& world,
                                        std::vector<std::string>& notes) {
  TabulatedOrbit table;
  Sp3Positions positions;
  for (const std::string& name : truth.files) {
    const TextFile file = read_text_file(name, largest_orbit_file);
    if (is_sp3(file)) {
      read_sp3(file, world.earth_orientation, positions);
      continue;
    }
    const TabulatedOrbit part = read_oem(file, world.earth_orientation, world.ephemeris);
    table.name = part.name;
    if (!falls_freely(part))
      throw InputError(name +
                       ": its states do not follow an orbit; are its frame and its velocities right, and its rows near "
                       "enough together?");
    for (const TabulatedOrbit::Segment& whole : part.segments) {
      for (const auto& rows : runs_between_gaps(whole.rows))
        table.segments.push_back({whole.centre, std::max(whole.start, rows.front().epoch),
                                  std::min(whole.stop, rows.back().epoch), rows, whole.object});
    }
    std::ranges::copy(part.notes, std::back_inserter(notes));
  }
  std::ranges::copy(positions.notes, std::back_inserter(notes));
  std::vector<TabulatedOrbit> truths = by_object(table, truth.object);
  std::vector<std::string> ids;
  for (const auto& [id, track] : positions.tracks) {
    ids.push_back(id);
    if (!truth.object.empty() && upper_case(truth.object) != id) continue;
    TabulatedOrbit orbit = orbit_through(id, track);
    if (!falls_freely(orbit))
      throw InputError(fmt::format(
          "{}: {} does not follow an orbit on the axes that the header names; are they right, and its positions in km?",
          truth.files.front(), id));
    if (!orbit.segments.empty()) truths.push_back(std::move(orbit));
  }
  if (truths.empty() && !truth.files.empty()) {
    throw InputError(fmt::format("{}: has no eleven positions in a row of {}; its satellites are {}",
                                 truth.files.front(), truth.object.empty() ? "any satellite" : truth.object,
                                 fmt::join(ids, " ")));
  }
  return truths;
}

/// The true orbit and radiation coefficient are drawn from the doubts that the filter starts with.
Tracking simulate(const OdRig& rig, const World& world, OdInputs& inputs) {
  const std::optional<GivenOrbit> orbit = given_orbit(rig, world, std::nullopt);
  if (rig.simulation.passes.empty() || !orbit)
    throw InputError("there is no tracking: give --obs FILE, or a rig with simulation.passes and an orbit to simulate");
  std::vector<std::vector<Epoch>> tracks;
  std::set<Epoch> times;
  for (const std::vector<double>& pass : rig.simulation.passes) {
    std::vector<Epoch>& track = tracks.emplace_back(static_cast<std::size_t>(pass[2]));
    for (std::size_t index = 0; index < track.size(); ++index)
      track[index] = orbit->epoch + pass[0] * hour + pass[1] * static_cast<double>(index) / std::max(1.0, pass[2] - 1);
    times.insert({track.front(), track.back()});
  }
  if (*times.rbegin() - *times.begin() > longest_arc) throw InputError("simulation.passes may span at most 90 days");
  if (inputs.truths.empty()) {
    Random random(rig.seed, "true orbit");
    StateEstimate truth = as_prior(*orbit, rig.first_orbit, orbit->epoch);
    truth.state = drawn_from(truth, random);
    const double end_days = std::max(rig.output.predict_days, 1.0);
    inputs.truths = {tabulate(ForceModel(world, drawn_forces(rig, random)), truth, *times.begin() - hour,
                              *times.rbegin() + end_days * day + hour,
                              step_for({}, periapsis_of(truth.state, facts_of(Body::earth).gm)))};
  }
  if (inputs.truths.size() > 1)
    throw InputError("to simulate from a file of several objects, truth.object must name one");
  inputs.is_simulated = true;
  return simulate_tracking(rig.stations.front(), tracks,
                           {rig.simulation.observables, rig.simulation.min_elevation_deg * degree},
                           inputs.truths.front(), world, {static_cast<std::uint64_t>(rig.seed), "tracking"});
}

void add_first_orbit(OdInputs& inputs, const OdRig& rig, const World& world) {
  const Arc& arc = inputs.arc;
  const std::optional<GivenOrbit> orbit = rig.first_orbit.use ? given_orbit(rig, world, arc.start()) : std::nullopt;
  if (!orbit) return;
  std::ranges::copy(orbit->notes, std::back_inserter(inputs.notes));
  for (const PlannedBurn& burn : orbit->burns) {
    if (burn.ignition > std::max(orbit->epoch, arc.end()) ||
        burn.ignition + burn.duration < std::min(orbit->epoch, arc.start()))
      continue;
    const std::string words =
        fmt::format("{}: has a manoeuvre at {} UTC", rig.first_orbit.file.string(), format_epoch(burn.ignition, 0));
    if (burn.ignition < arc.start() || burn.ignition > arc.end())
      throw InputError(
          words +
          ", between its epoch and the tracking; give an orbit from the tracking's side of it, or --first-orbit none");
    inputs.notes.push_back(words + ", which is fitted only if the tracking shows it.");
  }
  const double days_off = std::max(arc.start() - orbit->epoch, orbit->epoch - arc.end()) / day;
  constexpr double furthest_days = 60;
  if (days_off > furthest_days) {
    throw InputError(
        fmt::format("the first orbit is for {} UTC, {:.0f} days from the tracking, and the limit is {}; --first-orbit "
                    "none does without it",
                    format_epoch(orbit->epoch, 0), days_off, furthest_days));
  }
  inputs.first_orbit = as_prior(*orbit, rig.first_orbit, arc.start());
  if (periapsis_of(inputs.first_orbit->state, facts_of(Body::earth).gm) < facts_of(Body::earth).polar_radius)
    throw InputError("the first orbit passes inside Earth; is it in km and km/s?");
}

}  // namespace

Tracking read_all_tracking(const OdRig& rig, const World& world, std::vector<std::string>& notes) {
  Tracking all;
  for (const std::string& file : rig.tracking.files) {
    Tracking one = read_tracking(read_text_file(file, largest_tracking_file), world.earth_orientation);
    put_stations_first(one, rig);
    if (rig.stations.size() > 1 && values_of(one, &TrackPoint::station) == std::set<std::string>{""})
      throw InputError(file + ": needs a station column, since the rig has several stations");
    keep_one_object(one, rig.tracking.object, file);
    std::ranges::copy(one.notes, std::back_inserter(notes));
    if (one.is_astrometry && std::ranges::count(rig.stations, Aberration::annual, &Station::aberration) == 0)
      notes.push_back(file +
                      ": angles in this format are usually measured against the stars, and then the station needs "
                      "aberration = \"annual\".");
    all.points.insert(all.points.end(), one.points.begin(), one.points.end());
    for (const auto& [what, count] : one.skipped) all.skipped[what] += count;
    if (all.points.size() > most_points)
      throw InputError(fmt::format("{}: brings the measurements to over {}, which is the limit", file, most_points));
  }
  require_one_object(all, notes);
  settle_stations(all, rig, notes);
  return all;
}

ForceSettings drawn_forces(const OdRig& rig, Random& random) {
  ForceSettings forces = rig.forces;
  forces.radiation_coefficient *= 1 + rig.estimation.noise.radiation_sigma_percent / 100 * random.normal();
  forces.drag_coefficient *= std::max(0.1, 1 + rig.estimation.noise.drag_sigma_percent / 100 * random.normal());
  return forces;
}

double step_for(const OdOutputSettings& output, double orbit_radius) {
  if (output.step_s > 0) return output.step_s;
  const double hundredth = 2 * pi * std::sqrt(std::pow(orbit_radius, 3) / facts_of(Body::earth).gm) / 100;
  for (const double step : {60, 120, 300, 600}) {
    if (hundredth < 1.2 * step) return step;
  }
  return 900;
}

OdInputs gather_inputs(const OdRig& rig, const World& world) {
  if (rig.stations.empty())
    throw InputError("the rig has no station: add [stations.NAME] with latitude_deg, longitude_deg and height_m");
  OdInputs inputs;
  inputs.notes = notes_on(world);
  inputs.truths = read_truths(rig.truth, world, inputs.notes);
  Tracking tracking =
      rig.tracking.files.empty() ? simulate(rig, world, inputs) : read_all_tracking(rig, world, inputs.notes);
  if (rig.estimation.learned_ranges == LearnedRanges::ignore) {
    if (const std::size_t count = std::erase_if(tracking.points, std::mem_fn(&TrackPoint::is_learned)))
      tracking.skipped["a learned range, which tracking.learned_ranges ignores"] = count;
  }
  inputs.arc = arc_of(tracking, rig.stations, rig.estimation.track_gap_s, world);
  inputs.skipped = tracking.skipped;
  weigh_learned_ranges(inputs.arc, rig.estimation.learned_ranges);
  if (inputs.arc.points.empty()) {
    std::string causes;
    for (const auto& [what, count] : inputs.skipped) causes += fmt::format("\n  passed over {}: {}", count, what);
    throw InputError(fmt::format("{}: no measurement can be used{}",
                                 inputs.is_simulated ? "the simulation" : rig.tracking.files.front(), causes));
  }
  if (inputs.arc.end() - inputs.arc.start() > longest_arc) {
    throw InputError(fmt::format("the tracking runs from {} to {} UTC, and the limit is 90 days",
                                 format_epoch(inputs.arc.start(), 0), format_epoch(inputs.arc.end(), 0)));
  }
  add_first_orbit(inputs, rig, world);
  if (rig.data.earth_orientation.empty() && rig.data.ut1_minus_utc_s == 0)
    inputs.notes.emplace_back(
        "Without data.earth_orientation or data.ut1_minus_utc_s, each station may be 0.4 km out of place, and an SP3 "
        "orbit 3 km.");
  return inputs;
}

}  // namespace starloop

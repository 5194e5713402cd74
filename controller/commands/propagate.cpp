#include "controller/commands/propagate.hpp"

#include <fmt/core.h>

#include "controller/base/json.hpp"
#include "controller/base/progress.hpp"
#include "controller/cli/observer_flags.hpp"
#include "controller/cli/rig_flags.hpp"
#include "controller/page/table.hpp"
#include "controller/rig/od/od_inputs.hpp"
#include "controller/rig/rig.hpp"
#include "ephem/dynamics/centres.hpp"
#include "nav/formats/oem.hpp"
#include "nav/od/sequential.hpp"

namespace starloop {
namespace {

namespace fs = std::filesystem;

constexpr double most_rows = 1e6;
constexpr double longest_span_days = 3660;

OdRig rig_for(const PropagateFlags& flags) {
  std::vector<std::string> overrides = flags.overrides;
  const ObserverFlags& state = flags.state;
  for (const auto& [key, value] : {std::pair("trajectory.epoch=", state.epoch),
                                   {"trajectory.position_km=", state.position},
                                   {"trajectory.velocity_km_s=", state.velocity},
                                   {"data.ephemeris=", state.ephemeris}}) {
    if (!value.empty()) overrides.push_back(key + value);
  }
  const bool is_rig = lower_case(fs::path(flags.file).extension().string()) == ".toml" ||
                      (!fs::is_regular_file(flags.file) && std::ranges::count(shipped_rigs(), flags.file) > 0);
  const bool is_trajectory = !is_rig && !flags.file.empty() && is_trajectory_file(flags.file);
  if (is_trajectory)
    overrides.insert(overrides.end(), {"trajectory.file=" + flags.file, "trajectory.object=" + flags.object});
  if (!state.kernels.empty()) overrides.push_back("data.kernels=" + to_text(state.kernels));
  const TextFile file = is_rig ? read_rig_named(flags.file) : TextFile{"the command line", ""};
  OdRig rig;
  if (is_a_flight(file)) {
    const Rig flight = read_rig(file, overrides);
    rig.data = flight.data;
    rig.forces = flight.forces;
    rig.trajectory = flight.trajectory;
  } else {
    rig = read_od_rig(file, overrides);
  }
  if (!is_rig && !is_trajectory && !flags.file.empty()) rig.first_orbit.file = flags.file;
  if (!flags.object.empty()) rig.first_orbit.object = flags.object;
  return rig;
}

/// As about Earth, for an orbit of the same period.
double usual_step(const OdRig& rig, const World& world, const Epoch& epoch, const State& state) {
  const BodyModel& near = centre_at(world, epoch, state.position);
  const double distance = (state - world.ephemeris.geocentric(near.naif_id, epoch)).position.norm();
  return step_for(rig.output, distance * std::cbrt(facts_of(Body::earth).gm / near.gm));
}

/// A burn as impulses, each at the middle of its share.
std::vector<PlannedBurn> impulses_of(const GivenOrbit& orbit, const Epoch& earliest, const std::string& file) {
  constexpr double longest_share = 5;
  constexpr double most_shares = 10'000;
  std::vector<PlannedBurn> impulses;
  for (const PlannedBurn& burn : orbit.burns) {
    if (burn.ignition < orbit.epoch) {
      if (burn.ignition + burn.duration <= earliest) continue;
      throw InputError(fmt::format("{}: its manoeuvre at {} UTC begins before its epoch, and cannot be flown backward",
                                   file, format_epoch(burn.ignition, 0)));
    }
    const auto shares = static_cast<int>(std::clamp(std::ceil(burn.duration / longest_share), 1.0, most_shares));
    for (int share = 0; share < shares; ++share)
      impulses.push_back({burn.ignition + (share + 0.5) / shares * burn.duration, 0, burn.axes, burn.delta_v / shares});
  }
  std::ranges::stable_sort(impulses, {}, &PlannedBurn::ignition);
  return impulses;
}

OrbitRow coasted_to(const ForceModel& forces, const OrbitRow& row, const Epoch& epoch, bool with_transition) {
  const auto& [from, state, covariance] = row.estimate;
  if (!with_transition && covariance.isZero(0)) return {{epoch, propagate(forces, state, from, epoch)}};
  const Transition step = propagate_with_partials(forces, state, from, epoch);
  return {{epoch, step.state, step.by_state * covariance * step.by_state.transpose()}, step.by_state * row.transition};
}

/// Outward from the orbit's epoch, so that each burn is flown forward.
std::vector<OrbitRow> integrate(const ForceModel& forces, const GivenOrbit& orbit, const State& state,
                                std::span<const PlannedBurn> impulses, std::vector<Epoch> epochs,
                                bool with_transition) {
  const bool is_backward = epochs.back() < epochs.front();
  std::ranges::sort(epochs);
  const OrbitRow origin{{orbit.epoch, state, orbit.covariance.value_or(Matrix6::Zero())}};
  const auto first_later = static_cast<std::size_t>(std::ranges::lower_bound(epochs, orbit.epoch) - epochs.begin());
  std::vector<OrbitRow> rows(epochs.size());
  OrbitRow row = origin;
  for (std::size_t index = first_later; index-- > 0;)
    rows[index] = row = coasted_to(forces, row, epochs[index], with_transition);
  row = origin;
  for (std::size_t index = first_later; index < epochs.size(); ++index) {
    for (; !impulses.empty() && impulses.front().ignition < epochs[index]; impulses = impulses.subspan(1)) {
      const PlannedBurn& impulse = impulses.front();
      row = coasted_to(forces, row, impulse.ignition, with_transition);
      const State about_centre =
          row.estimate.state - forces.world().ephemeris.geocentric(orbit.centre, impulse.ignition);
      row.estimate.state.velocity += icrf_from(impulse.axes, about_centre) * impulse.delta_v;
    }
    rows[index] = row = coasted_to(forces, row, epochs[index], with_transition);
  }
  if (is_backward) std::ranges::reverse(rows);
  return rows;
}

Table table_of(std::span<const OrbitRow> rows) {
  Table table{{"epoch_utc", "x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"}};
  for (const OrbitRow& row : rows) {
    std::vector<std::string>& cells = table.rows.emplace_back(1, format_epoch(row.estimate.epoch, 6));
    for (const double value : row.estimate.state.position) cells.push_back(fmt::format("{:.7f}", value));
    for (const double value : row.estimate.state.velocity) cells.push_back(fmt::format("{:.10f}", value));
  }
  return table;
}

void print_json(const OrbitRow& row, bool with_transition) {
  const auto list = [](const auto& matrix) {
    Json numbers = Json::array();
    for (int index = 0; index < matrix.size(); ++index)
      numbers.push_back(matrix(index / matrix.cols(), index % matrix.cols()));
    return numbers;
  };
  const auto& [epoch, state, covariance] = row.estimate;
  Json json{{"epoch_utc", format_epoch(epoch, 6)},
            {"position_km", list(state.position)},
            {"velocity_km_s", list(state.velocity)}};
  if (!covariance.isZero(0)) json["covariance_km_s"] = list(covariance);
  if (with_transition) json["transition"] = list(row.transition);
  fmt::print("{}\n", to_text(json));
}

void write_rows(const fs::path& path, std::vector<OrbitRow> rows, const std::string& comment, const std::string& object,
                const BodyId& centre) {
  std::ranges::sort(rows, {}, [](const OrbitRow& row) { return row.estimate.epoch; });
  if (lower_case(path.extension().string()) == ".csv") return write_where_told(path, to_csv(table_of(rows)));
  std::vector<StateEstimate> states(rows.size());
  std::ranges::transform(rows, states.begin(), &OrbitRow::estimate);
  write_where_told(path, write_oem(states, comment, object, centre));
}

}  // namespace

void declare_propagate(FlagList& list, PropagateFlags& flags) {
  list.add("file", &flags.file, "A rig (.toml), or an OPM, OMM, CDM, TLE, OEM, Horizons or SPK file");
  list.add("--object", &flags.object, "Which one in the file, by name or number");
  add_state(list, flags.state, "Without a file: the time of a state");
  list.add("--centre", &flags.centre, "Of the states that it gives").takes("BODY").shows_default();
  list.add("--from", &flags.from, "By default the orbit's epoch").takes("UTC");
  list.add("--to", &flags.to, "The last time").takes("UTC");
  list.add("--days", &flags.days, "Or the span, which may be negative").shows_default().excludes({"--to"});
  list.add("--step-s", &flags.step_s, "Between states; by default about a hundredth of an orbit");
  list.add("-o,--out", &flags.out, "A CCSDS OEM, or a .csv file").takes("FILE");
  add_overrides(list, flags.overrides, "Any [forces] or [data] key, such as forces.gravity_degree=30")
      .offers(od_keys_to_set);
  list.add("--numerical", &flags.numerical, "Integrate mean elements from their epoch, and do not use SGP4");
  list.add("--transition", &flags.transition, "Work out the state transition matrix, which --json prints");
  list.add("--overwrite", &flags.overwrite, "Replace the file");
  add_json(list, flags.json);
}

FollowedOrbit propagate_as_told(const PropagateFlags& flags, const std::function<void(const std::string&)>& on_note) {
  OdRig rig = rig_for(flags);
  const World world = load_world(rig.data);
  const BodyModel& centre = world.ephemeris.model(BodyId::named(flags.centre));
  const auto time_in = [](const char* flag, const std::string& text) {
    return text.empty() ? std::nullopt : std::optional(parse_time(flag, text));
  };
  const std::optional<Epoch> from = time_in("--from", flags.from);
  const std::optional<Epoch> to = time_in("--to", flags.to);
  const std::optional<GivenOrbit> orbit = given_orbit(rig, world, from ? from : to);
  if (!orbit)
    throw InputError(
        "there is no orbit: give a rig with a trajectory, an OPM, OMM, CDM or TLE file, or --epoch, --position and "
        "--velocity");
  const Epoch start = from.value_or(orbit->epoch);
  const Epoch end = to.value_or(start + day * within("--days", flags.days, -longest_span_days, longest_span_days));
  if (std::max(std::abs(start - orbit->epoch), std::abs(end - orbit->epoch)) > longest_span_days * day)
    throw InputError(fmt::format("the orbit is for {} UTC, and can be followed for at most ten years",
                                 format_epoch(orbit->epoch, 0)));

  const auto* elements = std::get_if<MeanElements>(&orbit->form);
  const State state = elements != nullptr ? sgp4_state(*elements, orbit->epoch) : std::get<State>(orbit->form);
  const double step =
      flags.step_s ? within("--step-s", *flags.step_s, 0.01, 1e9) : usual_step(rig, world, orbit->epoch, state);
  if (std::abs(end - start) / step > most_rows) throw InputError("that is over a million states: raise --step-s");
  const std::vector<Epoch> epochs = time_grid(start, end, step, start);
  const bool by_sgp4 = elements != nullptr && !flags.numerical;
  if (by_sgp4 && flags.transition) throw InputError("SGP4 has no transition matrix: add --numerical");
  std::ranges::for_each(notes_on(world), on_note);
  std::ranges::for_each(orbit->notes, on_note);
  if (rig.first_orbit.file.empty() && rig.trajectory.is_file() && start != end)
    on_note("Only the file's first state is used, so any burns in it are not flown.");
  if (const auto note = adopt_spacecraft(rig, *orbit)) on_note(*note);

  constexpr double stale_days = 30;
  if (const double age = std::max(std::abs(start - orbit->epoch), std::abs(end - orbit->epoch)) / day;
      by_sgp4 && age > stale_days)
    on_note(fmt::format("This goes {:.0f} days from the element set's epoch, and one is good for only days or weeks.",
                        age));
  if (by_sgp4 &&
      std::ranges::any_of(flags.overrides, [](const std::string& text) { return text.starts_with("forces."); }))
    on_note("SGP4 has forces of its own, so [forces] does nothing without --numerical.");

  std::vector<OrbitRow> rows(epochs.size());
  if (by_sgp4) {
    std::ranges::transform(epochs, rows.begin(), [elements](const Epoch& epoch) {
      return OrbitRow{{epoch, sgp4_state(*elements, epoch)}};
    });
  } else {
    for (const Epoch& limit : {std::min({start, end, orbit->epoch}), std::max({start, end, orbit->epoch})})
      feel_what_it_meets(rig.forces, world, state, orbit->epoch, limit, rig.may_add_planets);
    const std::vector<PlannedBurn> impulses =
        impulses_of(*orbit, std::min({start, end, orbit->epoch}), rig.first_orbit.file);
    if (!impulses.empty()) on_note("The file's manoeuvres are flown, as exact and at a steady mass.");
    rows = integrate(ForceModel(world, rig.forces), *orbit, state, impulses, epochs, flags.transition);
  }
  for (OrbitRow& row : rows)
    row.estimate.state = row.estimate.state - world.ephemeris.geocentric(centre.naif_id, row.estimate.epoch);
  return {std::move(rows), centre.id, orbit->object.names.empty() ? rig.object : orbit->object.names.front(), by_sgp4};
}

namespace {

ExitStatus follow_orbit(const PropagateFlags& flags) {
  if (std::error_code is_missing; fs::equivalent(flags.file, flags.out, is_missing))
    throw InputError(flags.file + ": is the input, and would be replaced; choose another --out");
  if (flags.transition && !flags.json) throw InputError("only --json prints the transition matrix");
  if (lower_case(fs::path(flags.out).extension().string()) == ".json")
    throw InputError("--out writes an OEM or a .csv file; --json prints JSON");
  if (!flags.out.empty() && fs::exists(flags.out) && !fs::is_empty(flags.out) && !flags.overwrite)
    throw InputError(flags.out + ": is there already; give --overwrite, or another --out");
  const auto [rows, centre, object, is_by_sgp4] = propagate_as_told(flags, print_note);
  if (!flags.out.empty())
    write_rows(flags.out, rows, is_by_sgp4 ? "By SGP4" : "By numerical integration", object, centre);
  if (flags.json) {
    for (const OrbitRow& row : rows) print_json(row, flags.transition);
  } else {
    fmt::print("{}", flags.out.empty() ? to_plain_text(table_of(rows))
                                       : fmt::format("Wrote {} states to {}\n", rows.size(), flags.out));
  }
  return ExitStatus::success;
}

}  // namespace

Subcommand propagate_command() {
  return subcommand("propagate", "Follow an orbit, numerically or by SGP4", "iss.tle --days 2 -o iss.oem",
                    declare_propagate, follow_orbit);
}

}  // namespace starloop

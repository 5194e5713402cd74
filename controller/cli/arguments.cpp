#include "controller/cli/arguments.hpp"

#include <fmt/format.h>

#include "controller/rig/rig.hpp"

namespace starloop {

double within(std::string_view flag, double value, double low, double high) {
  if (value >= low && value <= high) return value;
  throw InputError(fmt::format("{} is {}, but must be between {} and {}", flag, value, low, high));
}

Vector3 parse_vector(std::string_view flag, std::string_view text) {
  constexpr double largest = 1e12;
  const auto parts = split(text, ',');
  Vector3 vector;
  for (int axis = 0; axis < 3; ++axis) {
    const auto number = parts.size() == 3 ? parse_number(parts[axis]) : std::nullopt;
    if (!number) throw InputError(fmt::format("{} is \"{}\", but must be three numbers: X,Y,Z", flag, text));
    vector[axis] = within(flag, *number, -largest, largest);
  }
  return vector;
}

Epoch parse_time(std::string_view flag, std::string_view text) {
  const auto epoch = parse_epoch(text);
  if (!epoch) throw InputError(fmt::format("{} {}", flag, epoch.reason()));
  return *epoch;
}

std::vector<std::string> with_seed(std::vector<std::string> overrides, const std::optional<std::string>& seed) {
  if (seed) overrides.push_back("run.seed=" + *seed);
  return overrides;
}

Rig rig_of(const RigFlags& flags) {
  std::vector<std::string> overrides = with_seed(flags.overrides, flags.seed);
  const TextFile file = read_rig_named(flags.file);
  if (!table_names(file, "stations", {}).empty()) throw InputError(flags.file + ": is a rig for `starloop od`");
  Rig rig = read_rig(file, overrides);
  if (flags.calibration.empty()) return rig;
  if (rig.bench.kind == BenchKind::none) throw InputError(flags.file + ": has no bench, so --calibration has no use");
  checked_file_size(flags.calibration, megabyte);
  rig.bench.calibration = std::filesystem::absolute(flags.calibration);
  return rig;
}

std::filesystem::path own_program() { return std::filesystem::read_symlink("/proc/self/exe"); }

void print_note(const std::string& note) { fmt::print(stderr, "{}\n", note); }

Ephemeris ephemeris_of(const ObserverFlags& flags, const std::vector<BodyTable>& tables) {
  return Ephemeris({flags.ephemeris, {flags.kernels.begin(), flags.kernels.end()}, tables});
}

std::optional<Observer> observer_of(const ObserverFlags& flags, const Ephemeris& ephemeris) {
  if (flags.epoch.empty()) {
    if (flags.position.empty() && flags.velocity.empty() && flags.object.empty()) return std::nullopt;
    throw InputError(flags.object.empty() ? "--position and --velocity need --epoch" : "--observer needs --epoch");
  }
  const Epoch epoch = parse_time("--epoch", flags.epoch);
  State state;
  if (!flags.object.empty()) {
    const std::optional<int> naif_id = ephemeris.naif_id_of(flags.object);
    if (!naif_id)
      throw InputError(
          fmt::format("--observer is \"{}\", which is no name that is known: give its NAIF number", flags.object));
    Ephemeris with_spacecraft = ephemeris;
    for (const std::string& kernel : flags.kernels) {
      if (*naif_id < 0 && is_spk_file(kernel)) with_spacecraft = with_spacecraft.with_spacecraft(open_spk(kernel));
    }
    state = with_spacecraft.geocentric(*naif_id, epoch);
  }
  if (!flags.position.empty()) state.position = parse_vector("--position", flags.position);
  if (!flags.velocity.empty()) state.velocity = parse_vector("--velocity", flags.velocity);
  return observer_at(ephemeris, epoch, state);
}

ApparentBody sight(const Ephemeris& ephemeris, std::string_view body, const Observer& observer) {
  ApparentBody seen = apparent_body(ephemeris, BodyId::named(body), observer);
  if (!seen.model->has_inside(seen.distance)) return seen;
  throw InputError(fmt::format("the observer is inside {}: give a --position outside it", name_of(seen.id())));
}

}  // namespace starloop

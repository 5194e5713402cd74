#include "controller/cli/observer_flags.hpp"

#include <fmt/core.h>

#include "ephem/bodies/kernel_file.hpp"

namespace starloop {

void add_state(FlagList& list, ObserverFlags& flags, const char* epoch_help) {
  list.add("--epoch", &flags.epoch, epoch_help).takes("UTC");
  list.add("--position", &flags.position, "In km from Earth's centre (ICRF)").takes("X,Y,Z");
  list.add("--velocity", &flags.velocity, "In km/s").takes("X,Y,Z");
  list.add("--ephemeris", &flags.ephemeris, "An SPK file in place of the built-in DE405").takes("FILE");
  list.add("--kernel", &flags.kernels, "An SPK or a text PCK, laid over that; give it once for each")
      .takes("FILE")
      .repeated();
}

void add_observer(FlagList& list, ObserverFlags& flags, const char* epoch_help) {
  add_state(list, flags, epoch_help);
  list.add("--observer", &flags.object, "Or the view from this spacecraft or body of the kernels")
      .takes("NAME|NUMBER")
      .excludes({"--position", "--velocity"});
}

void add_stars(FlagList& list, std::string& stars) {
  list.add("--stars", &stars, "A CSV star catalogue in place of the built-in one").takes("FILE");
}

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

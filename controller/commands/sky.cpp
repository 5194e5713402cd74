#include "controller/commands/sky.hpp"

#include <fmt/core.h>

#include "controller/base/json.hpp"
#include "controller/cli/observer_flags.hpp"

namespace starloop {
void declare_sky(FlagList& list, SkyFlags& flags) {
  list.add("bodies", &flags.bodies, "By name or NAIF number; by default all");
  add_observer(list, flags.observer, "The time of the observation");
  add_json(list, flags.json);
}

std::vector<BodyInSky> sky_as_told(const SkyFlags& flags) {
  const Ephemeris ephemeris = ephemeris_of(flags.observer);
  const auto observer = observer_of(flags.observer, ephemeris);
  if (!observer) throw InputError("--epoch is required");
  std::vector<ApparentBody> bodies =
      flags.bodies.empty() ? apparent_bodies(ephemeris, *observer) : std::vector<ApparentBody>();
  for (const std::string& name : flags.bodies) bodies.push_back(sight(ephemeris, name, *observer));

  std::vector<BodyInSky> seen(bodies.size());
  std::ranges::transform(bodies, seen.begin(), [](const ApparentBody& body) {
    return BodyInSky{body.id(),
                     ra_dec_of(body.direction),
                     body.light_path.norm(),
                     body.angular_radius(),
                     body.id() == Body::sun ? 0 : body.phase_angle(),
                     body.magnitude()};
  });
  return seen;
}

Json json_of(const BodyInSky& seen) {
  return {{"body", name_of(seen.body)}, {"ra_deg", seen.place.ra / degree},   {"dec_deg", seen.place.dec / degree},
          {"range_km", seen.range},     {"radius_deg", seen.radius / degree}, {"phase_deg", seen.phase / degree},
          {"magnitude", seen.magnitude}};
}

namespace {

ExitStatus print_sky(const SkyFlags& flags) {
  const std::vector<BodyInSky> bodies = sky_as_told(flags);
  if (!flags.json) {
    fmt::print("{:<11}{:>14}{:>14}{:>18}{:>12}{:>11}{:>11}\n", "body", "ra_deg", "dec_deg", "range_km", "radius_deg",
               "phase_deg", "magnitude");
  }
  for (const BodyInSky& seen : bodies) {
    if (flags.json) {
      fmt::print("{}\n", to_text(json_of(seen)));
    } else {
      fmt::print("{:<11}{:>14.7f}{:>14.7f}{:>18.3f}{:>12.6f}{:>11.2f}{:>11.2f}\n", name_of(seen.body),
                 seen.place.ra / degree, seen.place.dec / degree, seen.range, seen.radius / degree, seen.phase / degree,
                 seen.magnitude);
    }
  }
  return ExitStatus::success;
}

}  // namespace

Subcommand sky_command() {
  return subcommand("sky", "Print where bodies appear from a spacecraft",
                    "moon mars --epoch 2021-01-02T00:00:00 --position=-200000,0,0", declare_sky, print_sky);
}

}  // namespace starloop

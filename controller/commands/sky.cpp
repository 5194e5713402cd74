#include <fmt/core.h>

#include "controller/base/json.hpp"
#include "controller/cli/observer_flags.hpp"

namespace starloop {
namespace {

struct SkyFlags {
  std::vector<std::string> bodies;
  ObserverFlags observer;
  bool json = false;
};

void declare_sky(FlagList& list, SkyFlags& flags) {
  list.add("bodies", &flags.bodies, "By name or NAIF number; by default all");
  add_observer(list, flags.observer, "The time of the observation");
  add_json(list, flags.json);
}

ExitStatus print_sky(const SkyFlags& flags) {
  const Ephemeris ephemeris = ephemeris_of(flags.observer);
  const auto observer = observer_of(flags.observer, ephemeris);
  if (!observer) throw InputError("--epoch is required");
  std::vector<ApparentBody> bodies =
      flags.bodies.empty() ? apparent_bodies(ephemeris, *observer) : std::vector<ApparentBody>();
  for (const std::string& name : flags.bodies) bodies.push_back(sight(ephemeris, name, *observer));

  if (!flags.json) {
    fmt::print("{:<11}{:>14}{:>14}{:>18}{:>12}{:>11}{:>11}\n", "body", "ra_deg", "dec_deg", "range_km", "radius_deg",
               "phase_deg", "magnitude");
  }
  for (const ApparentBody& body : bodies) {
    const RaDec place = ra_dec_of(body.direction);
    const double radius = body.angular_radius();
    const double phase = body.id() == Body::sun ? 0 : body.phase_angle();
    const double magnitude = body.magnitude();
    if (flags.json) {
      fmt::print("{}\n", to_text({{"body", name_of(body.id())},
                                  {"ra_deg", place.ra / degree},
                                  {"dec_deg", place.dec / degree},
                                  {"range_km", body.light_path.norm()},
                                  {"radius_deg", radius / degree},
                                  {"phase_deg", phase / degree},
                                  {"magnitude", magnitude}}));
    } else {
      fmt::print("{:<11}{:>14.7f}{:>14.7f}{:>18.3f}{:>12.6f}{:>11.2f}{:>11.2f}\n", name_of(body.id()),
                 place.ra / degree, place.dec / degree, body.light_path.norm(), radius / degree, phase / degree,
                 magnitude);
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

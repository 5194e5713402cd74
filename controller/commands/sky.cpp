#include <fmt/core.h>

#include "controller/cli/arguments.hpp"
#include "controller/json.hpp"
#include "ephem/bodies/brightness.hpp"

namespace starloop {

ExitStatus sky_command(const SkyFlags& flags) {
  const Ephemeris ephemeris = ephemeris_of(flags.observer);
  const auto observer = observer_of(flags.observer, ephemeris);
  if (!observer) throw InputError("--epoch is required");
  std::vector<ApparentBody> bodies;
  bodies.reserve(all_bodies.size());
  for (const std::string& name : flags.bodies) bodies.push_back(sight(ephemeris, parse_body(name), *observer));
  for (const Body body : all_bodies) {
    if (!flags.bodies.empty() || !ephemeris.has(body)) continue;
    const ApparentBody seen = apparent_body(ephemeris, body, *observer);
    if (seen.distance > facts_of(body).polar_radius) bodies.push_back(seen);
  }

  if (!flags.json) {
    fmt::print("{:<8}{:>14}{:>14}{:>18}{:>12}{:>11}{:>11}\n", "body", "ra_deg", "dec_deg", "range_km", "radius_deg",
               "phase_deg", "magnitude");
  }
  for (const ApparentBody& body : bodies) {
    const RaDec place = ra_dec_of(body.direction);
    const double radius = angular_radius(body.body, body.distance);
    const double phase = body.body == Body::sun ? 0 : body.phase_angle();
    const double magnitude = visual_magnitude(body.body, body.body_to_sun, -body.light_path);
    if (flags.json) {
      fmt::print("{}\n", to_text({{"body", name_of(body.body)},
                                  {"ra_deg", place.ra / degree},
                                  {"dec_deg", place.dec / degree},
                                  {"range_km", body.light_path.norm()},
                                  {"radius_deg", radius / degree},
                                  {"phase_deg", phase / degree},
                                  {"magnitude", magnitude}}));
    } else {
      fmt::print("{:<8}{:>14.7f}{:>14.7f}{:>18.3f}{:>12.6f}{:>11.2f}{:>11.2f}\n", name_of(body.body), place.ra / degree,
                 place.dec / degree, body.light_path.norm(), radius / degree, phase / degree, magnitude);
    }
  }
  return ExitStatus::success;
}

}  // namespace starloop

#include "ephem/world.hpp"

namespace starloop {
namespace {

constexpr std::size_t largest_data_file = 256 * megabyte;

}  // namespace

Ephemeris load_ephemeris(const DataFiles& files) { return Ephemeris({files.ephemeris, files.kernels, files.bodies}); }

World load_world(const DataFiles& files) {
  World world;
  world.ephemeris = load_ephemeris(files);
  if (!files.moon_gravity.empty())
    world.moon_gravity = read_gravity_model(read_text_file(files.moon_gravity, largest_data_file), Body::moon);
  if (!files.gravity.empty()) world.gravity = read_gravity_model(read_text_file(files.gravity, largest_data_file));
  world.earth_orientation = EarthOrientation(files.ut1_minus_utc_s, files.pole_arcsec * arcsec);
  if (!files.earth_orientation.empty()) {
    world.earth_orientation = EarthOrientation(read_text_file(files.earth_orientation, largest_data_file));
  }
  return world;
}

std::vector<std::string> notes_on(const World& world) {
  std::vector<std::string> notes;
  for (const GravityModel* field : {&world.gravity, &world.moon_gravity}) {
    if (!field->left_out.empty()) notes.push_back(field->name + ": " + field->left_out + ".");
  }
  return notes;
}

StarCatalogue load_stars(const DataFiles& files) {
  if (files.stars.empty() && files.deep_stars) return deep_stars();
  return files.stars.empty() ? built_in_stars() : read_star_catalogue(read_text_file(files.stars, largest_data_file));
}

}  // namespace starloop

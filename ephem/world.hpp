#pragma once

#include <filesystem>

#include "ephem/bodies/ephemeris.hpp"
#include "ephem/gravity/gravity_file.hpp"
#include "ephem/sky/star_catalogue.hpp"
#include "ephem/time/earth_orientation.hpp"

namespace starloop {

/// An empty path chooses the built-in data.
struct DataFiles {
  std::filesystem::path ephemeris;
  std::filesystem::path stars;
  std::filesystem::path gravity;
  std::filesystem::path earth_orientation;
  /// Stand in for that file.
  double ut1_minus_utc_s = 0;
  Vector2 pole_arcsec = Vector2::Zero();
  std::filesystem::path moon_gravity{};
  /// Laid over the ephemeris.
  std::vector<std::filesystem::path> kernels{};
  std::vector<BodyTable> bodies{};
  /// Of the two built-in catalogues.
  bool deep_stars = false;
};

/// The published data that orbits depend on.
struct World {
  Ephemeris ephemeris;
  GravityModel gravity = built_in_gravity();
  EarthOrientation earth_orientation;
  GravityModel moon_gravity = built_in_moon_gravity();
};

Ephemeris load_ephemeris(const DataFiles& files);
World load_world(const DataFiles& files);
/// What its files hold that is not used, in words.
std::vector<std::string> notes_on(const World& world);
StarCatalogue load_stars(const DataFiles& files);

}  // namespace starloop

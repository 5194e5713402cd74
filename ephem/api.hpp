#pragma once

#include <filesystem>
#include <memory>

#include "ephem/bodies/body.hpp"

// Units are km, seconds and radians. Axes are ICRF, and states are about Earth's centre. Input that cannot be used
// throws InputError.

namespace starloop::api {

/// An empty path chooses the built-in data. The formats are those of a rig's [data].
struct DataPaths {
  std::filesystem::path ephemeris{};
  std::filesystem::path stars{};
  std::filesystem::path gravity{};
  std::filesystem::path earth_orientation{};
};

/// The ephemeris, the stars and Earth's field. Copies share them, and threads may too.
class Universe {
 public:
  explicit Universe(const DataPaths& paths = {});

  /// For Starloop's own use.
  struct Data;
  const Data& data() const { return *data_; }

 private:
  std::shared_ptr<const Data> data_;
};

State state_of(const Universe& universe, Body body, const Epoch& epoch);

/// With light time, the bending of light and aberration.
struct Appearance {
  Vector3 direction = Vector3::UnitX();
  double range = 0;
  double radius = 0;
  double magnitude = 0;
};

Appearance appearance_of(const Universe& universe, Body body, const Epoch& epoch, const State& observer);

/// It always feels the Sun, the Moon and any body that it comes near. A coefficient of 0 turns its force off.
struct Spacecraft {
  int gravity_degree = 8;
  double mass_kg = 200;
  double area_m2 = 4;
  double radiation_coefficient = 1.3;
  double drag_coefficient = 0;
};

State propagate(const Universe& universe, const State& state, const Epoch& from, const Epoch& to,
                const Spacecraft& spacecraft = {});

}  // namespace starloop::api

#pragma once

#include <vector>

#include "ephem/dynamics/gravity_field.hpp"
#include "ephem/world.hpp"

namespace starloop {

struct ForceSettings {
  int gravity_degree = 8;
  std::vector<Body> third_bodies{Body::sun, Body::moon};
  double mass_kg = 200;
  double area_m2 = 4;
  /// Cr of a sphere: 1 absorbs all light, and 0 turns radiation pressure off.
  double radiation_coefficient = 1.3;
};

struct Acceleration {
  Vector3 total = Vector3::Zero();
  Matrix3 by_position = Matrix3::Zero();  // gravity's part; the rest is smaller by many orders
  Vector3 by_radiation_coefficient = Vector3::Zero();
};

/// The forces on a spacecraft, in Earth-centred ICRF axes.
class ForceModel {
 public:
  /// An estimate may stray under a surface that the spacecraft does not.
  enum class Surfaces { solid, passable };

  /// `world` must outlive the model.
  ForceModel(const World& world, ForceSettings settings, Surfaces surfaces = Surfaces::solid);

  /// With solid surfaces, throws ImpactError inside Earth or a third body.
  Acceleration at(const Epoch& epoch, const State& geocentric) const;

 private:
  const World* world_;
  ForceSettings settings_;
  Surfaces surfaces_;
  GravityField field_;
};

class ImpactError : public InputError {
 public:
  using InputError::InputError;
};

/// The share of the Sun's disk that a sphere leaves uncovered: a conical shadow, with umbra and penumbra.
double sunlit_fraction(const Vector3& to_sun, const Vector3& to_blocker, Body blocker);

}  // namespace starloop

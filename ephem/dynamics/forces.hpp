#pragma once

#include <vector>

#include "ephem/dynamics/gravity_field.hpp"
#include "ephem/dynamics/shadow.hpp"
#include "ephem/dynamics/surroundings.hpp"
#include "ephem/world.hpp"

namespace starloop {

inline constexpr double solar_irradiance_w_m2 = 1361;
inline constexpr double solar_pressure_n_m2 = solar_irradiance_w_m2 / (speed_of_light / metre);

struct ForceSettings {
  int gravity_degree = 8;
  std::vector<Body> third_bodies{Body::sun, Body::moon};
  double mass_kg = 200;
  double area_m2 = 4;
  /// Cr of a sphere: 1 absorbs all light, and 0 turns radiation pressure off.
  double radiation_coefficient = 1.3;
  /// Cd of the same area, in Jacchia-Roberts air that turns with Earth. 0 turns drag off.
  double drag_coefficient = 0;
  /// F10.7, its mean over 81 days, and the geomagnetic index. They are held constant.
  double solar_flux_sfu = 150;
  double mean_solar_flux_sfu = 150;
  double kp = 3;
};

/// What differs from the force model over one span.
struct Disturbance {
  Vector3 acceleration = Vector3::Zero();
  double radiation_coefficient = 0;
  double drag_coefficient = 0;
};

struct Acceleration {
  Vector3 total = Vector3::Zero();
  Matrix3 by_position = Matrix3::Zero();  // of gravity and drag; sunlight's is smaller by many orders
  Vector3 by_radiation_coefficient = Vector3::Zero();
  Vector3 by_drag_coefficient = Vector3::Zero();
  Matrix3 by_velocity = Matrix3::Zero();
};

/// The forces on a spacecraft, in Earth-centred ICRF axes.
class ForceModel {
 public:
  /// An estimate may stray under a surface that the spacecraft does not.
  enum class Surfaces { solid, passable };

  /// `world` must outlive the model. Throws InputError for a gravity degree or space weather out of range.
  ForceModel(const World& world, ForceSettings settings, Surfaces surfaces = Surfaces::solid);

  /// With solid surfaces, throws ImpactError inside Earth or a third body.
  Acceleration at(const Epoch& epoch, const State& geocentric) const;
  /// The same for an integrator, which asks many times within one span.
  Acceleration at(Surroundings& now, const State& geocentric, const Disturbance& disturbance, Partials partials) const;

  /// The longest step that resolves the edges of shadows and the ripples of Earth's field. `direction` is 1 or -1.
  double longest_step(Surroundings& now, const State& geocentric, const Disturbance& disturbance,
                      double direction) const;

  const World& world() const { return *world_; }

 private:
  Pull earth_pull(Surroundings& now, const Vector3& position, Partials partials) const;

  const World* world_;
  ForceSettings settings_;
  Surfaces surfaces_;
  GravityField field_;
};

class ImpactError : public InputError {
 public:
  using InputError::InputError;
};

}  // namespace starloop

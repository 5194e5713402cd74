#pragma once

#include <map>
#include <vector>

#include "ephem/bodies/shadow.hpp"
#include "ephem/dynamics/surroundings.hpp"
#include "ephem/gravity/gravity_field.hpp"
#include "ephem/world.hpp"

namespace starloop {

inline constexpr double solar_irradiance_w_m2 = 1361;
inline constexpr double solar_pressure_n_m2 = solar_irradiance_w_m2 / (speed_of_light / metre);

struct ForceSettings {
  int gravity_degree = 8;
  std::vector<BodyId> third_bodies{Body::sun, Body::moon};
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
  int moon_gravity_degree = 0;
  /// Mars and the giant planets have their zonal terms.
  bool oblate_planets = false;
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

/// The forces on a spacecraft, on ICRF axes, about whichever body it is near.
///
/// Earth and the third bodies always pull. So does the centre, with the planet that it is or goes round, and that
/// planet's moons (for Earth, only if they are third bodies). Those two alone have their harmonics. What pulls on the
/// centre is taken off, since the axes fall with it.
class ForceModel {
 public:
  /// An estimate may stray under a surface that the spacecraft does not.
  enum class Surfaces { solid, passable };

  struct Attractor {
    const BodyModel* body = nullptr;
    double gm = 0;
    const GravityField* field = nullptr;  // null for a point mass
  };

  /// What pulls near one body.
  struct Neighbourhood {
    const BodyModel* centre = nullptr;
    std::vector<Attractor> attractors{};  // the centre first
    /// At which to ask the ephemeris, for its quickest moon.
    double node_spacing = hour;
  };

  /// `world` must outlive the model. Throws InputError for a body, gravity degree or space weather out of range.
  ForceModel(const World& world, ForceSettings settings, Surfaces surfaces = Surfaces::solid);

  /// Relative to the body that it is near. With solid surfaces, throws ImpactError inside a body that pulls.
  Acceleration at(const Epoch& epoch, const State& geocentric) const;

  /// About how hard the harmonics that the model leaves out would pull there, by Kaula's rule.
  double omitted_pull(const Epoch& epoch, const Vector3& geocentric) const;

  // For an integrator, which asks many times within one span. States and `now` are about the neighbourhood's centre.
  Neighbourhood neighbourhood_at(const Epoch& epoch, const Vector3& geocentric) const;
  Acceleration at(const Neighbourhood& near, Surroundings& now, const State& state, const Disturbance& disturbance,
                  Partials partials) const;
  /// The longest step that resolves the edges of shadows, the ripples of a field and a close pass. `direction` is 1 or
  /// -1.
  double longest_step(const Neighbourhood& near, Surroundings& now, const State& state, const Disturbance& disturbance,
                      double direction) const;

  const World& world() const { return *world_; }

 private:
  Vector3 radiation_per_coefficient(const Neighbourhood& near, Surroundings& now, const Vector3& position) const;

  const World* world_;
  ForceSettings settings_;
  Surfaces surfaces_;
  const BodyModel* sun_;
  std::vector<const BodyModel*> always_;
  std::map<int, GravityField> fields_;  // by NAIF number
};

class ImpactError : public InputError {
 public:
  using InputError::InputError;
};

}  // namespace starloop

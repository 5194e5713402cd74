#include "camera/measuring/body_hint.hpp"

#include "camera/surface/body_maps.hpp"

namespace starloop {

namespace {

/// What is known of a body whose limb is cloud or haze, and has no model of its own.
struct Veil {
  int naif_id;
  double lambert_share;
  double height_km;
};

constexpr int titan = 606;
constexpr std::array<Veil, 7> veils{{{299, 0.7, 80},
                                     {499, 0.4, 15},
                                     {599, 0.8, 100},
                                     {699, 0.8, 200},
                                     {titan, 0.7, 300},
                                     {799, 0.8, 100},
                                     {899, 0.8, 100}}};
constexpr double saturns_rings_radius = 2.35;

}  // namespace

void prepare_maps(const Ephemeris& ephemeris, const BodyBeliefs& beliefs) {
  if (beliefs.map_coarsening == 0) return;
  albedo_map_of(ephemeris.model(Body::moon));
  height_map_of(ephemeris.model(Body::moon));
}

DiskHint hint_for(const ApparentBody& body, const Matrix3& camera_from_icrf, const BodyBeliefs& beliefs) {
  const BodyModel& model = *body.model;
  DiskHint hint{.sun = camera_from_icrf * body.body_to_sun.normalized(),
                .radius = body.angular_radius(),
                .shape = model.radii / model.radius(),
                .body_from_camera = body.body_from_icrf() * camera_from_icrf.transpose(),
                .gamma = beliefs.gamma};
  for (const Veil& veil : veils) {
    // A planet may be known by its barycentre's number.
    if (veil.naif_id != model.naif_id && veil.naif_id != 100LL * model.naif_id + 99) continue;
    hint.lambert_share = veil.lambert_share;
    hint.unknown_height = veil.height_km / model.radius();
  }
  if (model.id == Body::saturn) hint.rings_radius = saturns_rings_radius;
  if (model.id == Body::earth) {
    // Clouds hide too much of the ground for its map to help.
    if (beliefs.earth_optical_depth > 0)
      hint.atmosphere = Atmosphere{beliefs.earth_optical_depth, beliefs.earth_scale_height_km / model.radius(),
                                   beliefs.earth_polar_thinning_fraction};
  } else if (beliefs.map_coarsening > 0) {
    if (const GlobeMap* map = albedo_map_of(model)) hint.maps.albedo = map->coarsened(beliefs.map_coarsening);
    if (const GlobeMap* map = height_map_of(model)) hint.maps.heights = map->coarsened(beliefs.map_coarsening);
  }
  return hint;
}

}  // namespace starloop

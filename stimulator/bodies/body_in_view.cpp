#include "stimulator/bodies/body_in_view.hpp"

#include <algorithm>

#include "camera/surface/map_files.hpp"
#include "ephem/bodies/brightness.hpp"
#include "stimulator/bodies/rings.hpp"

namespace starloop {

BodyInView body_in_view(const ApparentBody& body, const Matrix3& camera_from_icrf, const SkySettings& sky,
                        double sunlit_fraction) {
  return {.model = body.model,
          .sky = sky,
          .epoch = body.emission,
          .direction = camera_from_icrf * body.direction,
          .distance = body.distance / body.model->radius(),
          .sun = camera_from_icrf * body.body_to_sun.normalized(),
          .sun_radius = facts_of(Body::sun).equatorial_radius / std::max(body.body_to_sun.norm(), 1.0),
          .body_from_camera = body.body_from_icrf() * camera_from_icrf.transpose(),
          .flux = sunlit_fraction * flux_of_magnitude(body.magnitude()),
          .white = body.id() == Body::sun ? 0 : white_radiance(body.body_to_sun)};
}

Planetshine earthshine_on(const ApparentBody& moon, const Ephemeris& ephemeris, const Matrix3& camera_from_icrf) {
  constexpr double near_side_albedo_factor = 0.85;
  const Vector3 place = ephemeris.geocentric(Body::moon, moon.emission).position;
  const Vector3& sun = moon.body_to_sun;
  const double earthlight = flux_of_magnitude(visual_magnitude(ephemeris.model(Body::earth), sun + place, place));
  const double sunlight = pi * white_radiance(sun);
  const double full_moon = flux_of_magnitude(visual_magnitude(*moon.model, sun, sun)) /
                           (pi * square(moon.model->radius()) / sun.squaredNorm());
  return {camera_from_icrf * -place.normalized(), full_moon / near_side_albedo_factor * earthlight / sunlight};
}

double haze_height(const BodyInView& body) {
  const auto air = atmosphere_of(*body.model, body.sky);
  return air ? haze_top * air->scale_height : 0;
}

double outer_radius(const BodyInView& body) {
  constexpr double highest_built_in_hill = 0.004;
  double hills = body.model->id == Body::moon && has_features(*body.model, body.sky) ? highest_built_in_hill : 0;
  if (!body.model->heights.empty()) hills = greatest_relief;
  if (const Mesh* mesh = mesh_of(*body.model)) hills = mesh->reach - 1;
  const double reach = has_rings(*body.model, body.sky) ? rings_outer_radius() : 1 + hills + haze_height(body);
  return std::asin(std::min(1.0, reach * body.shape().maxCoeff() / body.distance));
}

bool hides(const BodyInView& body, const Vector3& direction) {
  const Matrix3 sphere_from_camera = body.sphere_from_camera();
  const Vector3 centre = sphere_from_camera * body.direction * body.distance;
  const Vector3 way = (sphere_from_camera * direction).normalized();
  const double reach = std::max(0.0, centre.dot(way));
  const Mesh* mesh = mesh_of(*body.model);
  if (mesh == nullptr) return (reach * way - centre).norm() < 1;
  const Triple origin = triple_of(std::max(0.0, reach - mesh->reach) * way - centre);
  VectorBatch origins{};
  VectorBatch directions{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    origins[axis][0] = origin[axis];
    directions[axis][0] = triple_of(way)[axis];
  }
  MeshHits hits;
  mesh->tracer->cast(origins, directions, {1}, hits);
  return std::isfinite(hits.distance[0]);
}

PointLight as_point(const BodyInView& body) {
  if (body.model->id == Body::sun) return {body.direction, body.flux};
  const Vector3 sunward = (body.sun - body.sun.dot(body.direction) * body.direction).normalized();
  const double offset = photocentre_offset(angle_between(body.sun, -body.direction), lambert_share_of(*body.model));
  return {(body.distance * body.direction + offset * sunward).normalized(), body.flux};
}

}  // namespace starloop

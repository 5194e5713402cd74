#include "stimulator/sky/renderer.hpp"

#include <algorithm>
#include <cmath>

#include <opencv2/core.hpp>

#include "camera/surface/body_maps.hpp"
#include "ephem/bodies/brightness.hpp"
#include "ephem/bodies/shadow.hpp"
#include "stimulator/bodies/body_renderer.hpp"

namespace starloop {
namespace {

// The real lens may see further than the nominal one.
constexpr double field_margin = 1.12;
constexpr double largest_point_radius_px = 0.4;

/// The part of the plane z = 1 that is drawn.
cv::Rect2d field_window(const Lens& lens) {
  Vector2 half = Vector2::Zero();
  for (const Vector2& pixel : {Vector2(0, 0), Vector2(0, image_centre(lens).y()), Vector2(image_centre(lens).x(), 0)}) {
    const Vector3 direction = unproject(lens, pixel);
    half = half.cwiseMax(field_margin * direction.head<2>().cwiseAbs() / direction.z());
  }
  return {-half.x(), -half.y(), 2 * half.x(), 2 * half.y()};
}

bool is_in(const cv::Rect2d& window, const Vector3& direction) {
  return direction.z() > 0 && window.contains({direction.x() / direction.z(), direction.y() / direction.z()});
}

/// The part of `field` that a cone can touch.
cv::Rect2d window_around(const Vector3& axis, double radius, const cv::Rect2d& field) {
  const double off_axis = angle_between(axis, Vector3::UnitZ());
  if (off_axis - radius > std::atan(std::hypot(field.x, field.y))) return {};
  if (off_axis + radius > 89 * degree) return field;
  const auto extent = [&](double across) {
    const double middle = std::atan2(across, axis.z());
    const double half = std::asin(std::sin(radius) / std::hypot(across, axis.z()));
    return Vector2(std::tan(middle - half), std::tan(middle + half));
  };
  const Vector2 x = extent(axis.x());
  const Vector2 y = extent(axis.y());
  return field & cv::Rect2d(cv::Point2d(x[0], y[0]), cv::Point2d(x[1], y[1]));
}

/// Small disks need finer cells for their limb to be round.
int cells_per_pixel(double radius_px) {
  if (radius_px < 3) return cvCeil(16 / radius_px);
  return radius_px < 40 ? 4 : 2;
}

bool is_hidden(const Vector3& direction, std::span<const BodyInView> bodies) {
  return std::ranges::any_of(bodies, [&](const BodyInView& body) { return hides(body, direction); });
}

std::vector<BodyInView> overlapping(const BodyInView& body, std::span<const BodyInView> others) {
  std::vector<BodyInView> found;
  std::ranges::copy_if(others, std::back_inserter(found), [&](const BodyInView& other) {
    return angle_between(other.direction, body.direction) < outer_radius(other) + outer_radius(body);
  });
  return found;
}

void add_body(Light& light, const BodyInView& body, std::span<const BodyInView> nearer, const cv::Rect2d& field,
              double focal_px) {
  const double radius = outer_radius(body);
  const double pitch = 1 / (focal_px * cells_per_pixel(std::max(radius * focal_px, largest_point_radius_px)));
  const cv::Rect2d window = window_around(body.direction, radius + 2 * pitch, field);
  PointLight rest = as_point(body);
  if (radius * focal_px > largest_point_radius_px && !window.empty()) {
    const Patch patch = render_patch(body, window, pitch, overlapping(body, nearer));
    if (!patch.flux.empty()) light.patches.push_back(patch);
    rest.flux -= cv::sum(patch.flux)[0];
    if (is_in(field, rest.direction) || rest.flux <= 0) return;
  }
  if (is_hidden(rest.direction, nearer)) return;
  (is_in(field, rest.direction) ? light.points : light.stray).push_back(rest);
}

}  // namespace

std::vector<BodyInView> bodies_in(const Scene& scene, const Ephemeris& ephemeris, const SkySettings& sky) {
  if (!scene.observer || !scene.has_bodies) return {};
  std::vector<ApparentBody> bodies = apparent_bodies(ephemeris, *scene.observer);
  std::ranges::sort(bodies, {}, &ApparentBody::distance);
  std::vector<BodyInView> views;
  for (const ApparentBody& body : bodies) {
    if (body.distance <= body.model->radius() || (body.id() == Body::earth && scene.is_on_ground)) continue;
    views.push_back(
        body_in_view(body, scene.camera_from_icrf, sky, sunlit_fraction(ephemeris, *body.model, body.emission)));
    views.back().motion = scene.camera_from_icrf * apparent_motion(ephemeris, body, *scene.observer);
    if (body.id() == Body::moon && has_features(*body.model, sky))
      views.back().shine = earthshine_on(body, ephemeris, scene.camera_from_icrf);
  }
  return views;
}

void add_false_stars(Light& light, int count, const Lens& lens, Random random) {
  constexpr double brightest = 1;
  constexpr double faintest = 6;
  for (int added = 0; added < count; ++added) {
    const Vector2 pixel{random.uniform(0, lens.width), random.uniform(0, lens.height)};
    light.points.push_back({unproject(lens, pixel), flux_of_magnitude(random.uniform(brightest, faintest))});
  }
}

void check_surface_files(const Ephemeris& ephemeris) {
  for (const BodyModel& body : ephemeris.bodies()) {
    if (!body.albedo_map.empty()) albedo_map_of(body);
    if (!body.heights.empty()) height_map_of(body);
    mesh_of(body);
  }
}

void prepare_surfaces(const Ephemeris& ephemeris, const SkySettings& sky) {
  check_surface_files(ephemeris);
  for (const Body body : {Body::earth, Body::moon}) surface_of(ephemeris.model(body), {}, sky);
}

Light render(const Scene& scene, const Lens& lens, const Ephemeris& ephemeris, const StarCatalogue& catalogue,
             const SkySettings& sky) {
  const cv::Rect2d field = field_window(lens);
  Light light;
  light.turn_rate = scene.turn_rate;
  std::vector<BodyInView> bodies = bodies_in(scene, ephemeris, sky);
  for (std::size_t index = 0; index < bodies.size(); ++index) {
    add_body(light, bodies[index], std::span(bodies).first(index), field, lens.focal_px);
  }

  std::erase_if(
      bodies, [&](const BodyInView& body) { return window_around(body.direction, outer_radius(body), field).empty(); });
  const double reach = std::atan(std::hypot(field.x, field.y)) + largest_star_shift;
  for (const StarId id : catalogue.cone(scene.camera_from_icrf.row(2), reach)) {
    const Star& star = catalogue[id];
    const Vector3 direction =
        scene.camera_from_icrf * (scene.observer ? apparent_direction(star, *scene.observer) : star.direction);
    if (is_in(field, direction) && !is_hidden(direction, bodies))
      light.points.push_back({direction, flux_of_magnitude(star.magnitude)});
  }
  return light;
}

}  // namespace starloop

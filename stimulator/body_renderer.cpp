#include "stimulator/body_renderer.hpp"

#include <algorithm>
#include <cmath>

#include <opencv2/imgproc.hpp>

#include "ephem/bodies/brightness.hpp"

namespace starloop {
namespace {

// The light changes steeply within this many cells of the limb, so those cells take several rays.
constexpr double limb_zone_cells = 2;
constexpr int limb_rays_across = 4;
constexpr double sun_limb_darkening = 0.6;
constexpr double twilight_reach = 0.25;

/// A ray, where the body is the unit sphere at the origin.
struct Ray {
  Vector3 direction;
  Vector3 closest;  // its point nearest to the origin
  double miss;      // that point's distance
};

/// What every ray at one body shares.
struct Shader {
  explicit Shader(const BodyInView& in_view)
      : body(in_view),
        centre(in_view.sphere_from_camera * in_view.direction * in_view.distance),
        sun(in_view.body_from_camera * in_view.sun),
        stretch(1, 1, facts_of(in_view.body).equatorial_radius / facts_of(in_view.body).polar_radius) {}

  Ray ray(const Vector3& in_camera) const {
    const Vector3 direction = (body.sphere_from_camera * in_camera).normalized();
    const Vector3 closest = std::max(0.0, centre.dot(direction)) * direction - centre;
    return {direction, closest, closest.norm()};
  }

  /// I/F along a ray that stands for a square `width` radii across.
  double brightness(const Ray& ray, double width) const {
    // A square on the limb is shared between the body and the sky, each seen at the middle of its part.
    const double on_body = std::clamp(0.5 + (1 - ray.miss) / width, 0.0, 1.0);
    const double inner = ray.miss - (1 - on_body) * width / 2;
    const double outer = ray.miss + on_body * width / 2;
    return (on_body > 0 ? on_body * ground(ray, inner, width) : 0) +
           (on_body < 1 ? (1 - on_body) * haze(ray, outer) : 0);
  }

  double ground(const Ray& ray, double miss, double width) const {
    const double mu = std::sqrt(std::max(1e-12, 1 - square(miss)));
    if (body.body == Body::sun) return (1 - sun_limb_darkening * (1 - mu)) / (1 - sun_limb_darkening / 3);
    const Vector3 place = (ray.miss > 0 ? miss / ray.miss : 0) * ray.closest - mu * ray.direction;
    const double mu0 = place.cwiseProduct(stretch).normalized().dot(sun);
    if (mu0 < -twilight_reach) return 0;
    const double law = lunar_lambert(mu0, mu, body.surface.lambert_share());
    const double surface = law > 0 ? law * body.surface.albedo(place, width / std::max(mu, std::sqrt(width))) : 0;
    const auto air = body.surface.atmosphere(place);
    if (!air) return surface;
    const Haze veil = haze_along(*air, 0, mu0, mu, -ray.direction.dot(sun));
    return veil.glow + veil.transmission * surface;
  }

  double haze(const Ray& ray, double miss) const {
    const Vector3 place = ray.closest / ray.miss;
    const auto air = body.surface.atmosphere(place);
    if (!air || miss - 1 > haze_top * air->scale_height) return 0;
    return haze_along(*air, miss - 1, place.dot(sun), 0, -ray.direction.dot(sun)).glow;
  }

  const BodyInView& body;
  Vector3 centre;
  Vector3 sun;
  Vector3 stretch;
};

double haze_height(const BodyInView& body) {
  const auto air = body.surface.atmosphere(Vector3::UnitX());
  return air ? haze_top * air->scale_height : 0;
}

}  // namespace

BodyInView body_in_view(const ApparentBody& body, const Epoch& epoch, const Matrix3& camera_from_icrf,
                        const SkySettings& sky, double sunlit_fraction) {
  const BodyFacts& facts = facts_of(body.body);
  const double flattened = facts.polar_radius / facts.equatorial_radius;
  const Matrix3 body_from_camera = body_from_icrf(body.body, epoch) * camera_from_icrf.transpose();
  BodyInView view{
      .body = body.body,
      .surface = Surface(body.body, epoch, sky),
      .direction = camera_from_icrf * body.direction,
      .distance = body.distance / facts.equatorial_radius,
      .sun = camera_from_icrf * body.body_to_sun.normalized(),
      .body_from_camera = body_from_camera,
      .sphere_from_camera = sphere_from_spheroid(Vector3::UnitZ(), flattened) * body_from_camera,
      .flux = sunlit_fraction * flux_of_magnitude(visual_magnitude(body.body, body.body_to_sun, -body.light_path)),
      .radiance = 0};
  if (body.body == Body::earth) {
    view.radiance = white_radiance(body.body_to_sun);
    return view;
  }
  // Other bodies are scaled to their measured magnitudes, which hold the effects of roughness that the law lacks.
  const double pole_share = square((body_from_camera * view.direction).z());
  const double solid_angle = pi * std::sqrt(pole_share + square(flattened) * (1 - pole_share)) / square(view.distance);
  const double mean = body.body == Body::sun ? 1 : disk_brightness(body.phase_angle(), view.surface.lambert_share());
  view.radiance = mean > 0 ? view.flux / (solid_angle * mean) : 0;
  return view;
}

double outer_radius(const BodyInView& body) {
  return std::asin(std::min(1.0, (1 + haze_height(body)) / body.distance));
}

bool hides(const BodyInView& body, const Vector3& direction) { return Shader(body).ray(direction).miss < 1; }

PointLight as_point(const BodyInView& body) {
  if (body.body == Body::sun) return {body.direction, body.flux};
  const Vector3 sunward = (body.sun - body.sun.dot(body.direction) * body.direction).normalized();
  const double offset = photocentre_offset(angle_between(body.sun, -body.direction), body.surface.lambert_share());
  return {(body.distance * body.direction + offset * sunward).normalized(), body.flux};
}

Patch render_patch(const BodyInView& body, const cv::Rect2d& window, double pitch, std::span<const BodyInView> nearer) {
  const Shader shader(body);
  const std::vector<Shader> screens(nearer.begin(), nearer.end());
  const double top = 1 + haze_height(body);
  const double to_limb = std::sqrt(square(body.distance) - 1);
  const auto width_at = [pitch](const Vector3& point, double distance) {
    return pitch * distance / point.squaredNorm();
  };

  cv::Mat1f flux = cv::Mat1f::zeros(cvCeil(window.height / pitch) + 1, cvCeil(window.width / pitch) + 1);
  for (int row = 0; row < flux.rows; ++row) {
    for (int column = 0; column < flux.cols; ++column) {
      const Vector3 point(window.x + column * pitch, window.y + row * pitch, 1);
      const Ray ray = shader.ray(point);
      const double width = width_at(point, to_limb);
      if (ray.miss > top + width) continue;
      double brightness = 0;
      if (ray.miss < 1 - limb_zone_cells * width) {
        brightness = shader.ground(ray, ray.miss, width);
      } else {
        for (int index = 0; index < limb_rays_across * limb_rays_across; ++index) {
          const Eigen::Array2d step(index % limb_rays_across, index / limb_rays_across);  // NOLINT: whole rows
          const Vector2 offset = pitch * ((step + 0.5) / limb_rays_across - 0.5);
          brightness +=
              shader.brightness(shader.ray(point + Vector3(offset.x(), offset.y(), 0)), width / limb_rays_across);
        }
        brightness /= square(limb_rays_across);
      }
      for (const Shader& screen : screens) {
        brightness *= std::clamp(0.5 + (screen.ray(point).miss - 1) / width_at(point, screen.body.distance), 0.0, 1.0);
      }
      const double solid_angle = square(pitch) / (point.squaredNorm() * point.norm());
      flux(row, column) = static_cast<float>(brightness * body.radiance * solid_angle);
    }
  }
  const cv::Rect lit = cv::boundingRect(flux > 0);
  return {.first_cell = Vector2(window.x + lit.x * pitch, window.y + lit.y * pitch),
          .pitch = pitch,
          .flux = flux(lit).clone()};
}

}  // namespace starloop

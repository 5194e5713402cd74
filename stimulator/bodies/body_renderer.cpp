#include "stimulator/bodies/body_renderer.hpp"

#include <algorithm>
#include <cmath>

#include <opencv2/imgproc.hpp>

#include "ephem/bodies/brightness.hpp"
#include "ephem/core/parallel.hpp"
#include "stimulator/bodies/body_shader.hpp"

namespace starloop {
namespace {

// The light changes steeply within this many cells of the limb, so those cells take several rays.
constexpr float limb_zone_cells = 2;
constexpr int limb_rays_across = 4;
constexpr std::size_t rays_per_limb_cell = limb_rays_across * limb_rays_across;

double haze_height(const BodyInView& body) {
  const auto air = body.surface.atmosphere();
  return air ? haze_top * air->scale_height : 0;
}

/// Shades the cells near the limb, once it has enough of them to fill a batch.
class LimbCells {
 public:
  LimbCells(const BodyInView& body, double pitch) : body_(body), pitch_(pitch) {
    rays_.side = pitch / limb_rays_across;
  }

  /// `cell` is multiplied by the mean brightness over it, by the time of finish().
  void add(float& cell, double x, double y) {
    std::size_t ray = count_ * rays_per_limb_cell;
    for (int row = 0; row < limb_rays_across; ++row) {
      for (int column = 0; column < limb_rays_across; ++column, ++ray) {
        rays_.x[ray] = x + pitch_ * ((column + 0.5) / limb_rays_across - 0.5);
        rays_.y[ray] = y + pitch_ * ((row + 0.5) / limb_rays_across - 0.5);
      }
    }
    cells_[count_++] = &cell;
    if (count_ == cells_.size()) finish();
  }

  void finish() {
    TracedRays traced;
    Batch brightness;
    trace(body_, rays_, traced);
    shade(body_, traced, brightness);
    for (std::size_t cell = 0; cell < count_; ++cell)
      *cells_[cell] *=
          Eigen::Map<Eigen::Array<float, rays_per_limb_cell, 1>>(&brightness[cell * rays_per_limb_cell]).mean();
    count_ = 0;
  }

 private:
  const BodyInView& body_;
  double pitch_;
  RayBatch rays_;
  std::array<float*, batch_size / rays_per_limb_cell> cells_{};
  std::size_t count_ = 0;
};

using BatchArray = Eigen::Array<float, batch_size, 1>;
Eigen::Map<const BatchArray> array_of(const Batch& batch) { return Eigen::Map<const BatchArray>(batch.data()); }

/// Fills `cells`, which are at most a batch of one row.
void render_cells(std::span<float> cells, const RayBatch& rays, const BodyInView& body,
                  std::span<const BodyInView> nearer, LimbCells& limb) {
  TracedRays traced;
  trace(body, rays, traced);
  const auto top = static_cast<float>(1 + haze_height(body));
  const BatchArray outside = array_of(traced.miss) - top - array_of(traced.width);
  if (outside.minCoeff() > 0) return;
  const BatchArray inside = 1 - limb_zone_cells * array_of(traced.width) - array_of(traced.miss);
  Batch brightness{};
  if (inside.maxCoeff() > 0) shade(body, traced, brightness);
  BatchArray white = static_cast<float>(body.radiance) * array_of(traced.solid_angle);
  for (const BodyInView& screen : nearer) {
    trace(screen, rays, traced);
    white *= (0.5F + (array_of(traced.miss) - 1) / array_of(traced.width)).max(0.0F).min(1.0F);
  }
  Eigen::Map<Eigen::ArrayXf>(cells.data(), std::ssize(cells)) = (white * array_of(brightness)).head(std::ssize(cells));
  if (inside.minCoeff() > 0) return;
  for (int cell = 0; cell < std::ssize(cells); ++cell) {
    if (inside[cell] > 0) continue;
    cells[cell] = outside[cell] > 0 ? 0 : white[cell];
    if (cells[cell] > 0) limb.add(cells[cell], rays.x[cell], rays.y[cell]);
  }
}

}  // namespace

BodyInView body_in_view(const ApparentBody& body, const Matrix3& camera_from_icrf, const SkySettings& sky,
                        double sunlit_fraction) {
  const Vector3 shape = body.model->radii / body.model->radius();
  const Matrix3 body_from_camera = body.body_from_icrf() * camera_from_icrf.transpose();
  BodyInView view{.model = body.model,
                  .surface = Surface(*body.model, body.emission, sky),
                  .direction = camera_from_icrf * body.direction,
                  .distance = body.distance / body.model->radius(),
                  .sun = camera_from_icrf * body.body_to_sun.normalized(),
                  .body_from_camera = body_from_camera,
                  .sphere_from_camera = shape.cwiseInverse().asDiagonal() * body_from_camera,
                  .flux = sunlit_fraction * flux_of_magnitude(body.magnitude()),
                  .radiance = 0};
  if (body.id() == Body::earth) {
    view.radiance = white_radiance(body.body_to_sun);
    return view;
  }
  // Other bodies are scaled to their measured magnitudes, which hold the effects of roughness that the law lacks.
  const double outline = shape.prod() * (view.sphere_from_camera * view.direction).norm();
  const double solid_angle = pi * outline / square(view.distance);
  const double mean = body.id() == Body::sun ? 1 : disk_brightness(body.phase_angle(), view.surface.lambert_share());
  view.radiance = mean > 0 ? view.flux / (solid_angle * mean) : 0;
  return view;
}

double outer_radius(const BodyInView& body) {
  const double longest = body.model->radii.maxCoeff() / body.model->radius();
  return std::asin(std::min(1.0, (longest + haze_height(body)) / body.distance));
}

bool hides(const BodyInView& body, const Vector3& direction) {
  const Vector3 centre = body.sphere_from_camera * body.direction * body.distance;
  const Vector3 way = (body.sphere_from_camera * direction).normalized();
  return (std::max(0.0, centre.dot(way)) * way - centre).norm() < 1;
}

PointLight as_point(const BodyInView& body) {
  if (body.model->id == Body::sun) return {body.direction, body.flux};
  const Vector3 sunward = (body.sun - body.sun.dot(body.direction) * body.direction).normalized();
  const double offset = photocentre_offset(angle_between(body.sun, -body.direction), body.surface.lambert_share());
  return {(body.distance * body.direction + offset * sunward).normalized(), body.flux};
}

Patch render_patch(const BodyInView& body, const cv::Rect2d& window, double pitch, std::span<const BodyInView> nearer) {
  cv::Mat1f flux = cv::Mat1f::zeros(cvCeil(window.height / pitch) + 1, cvCeil(window.width / pitch) + 1);
  // Everything else in the loop is waiting for this, so a large body takes every core.
  constexpr std::size_t cells_per_thread = 100'000;
  const auto threads = static_cast<int>(std::clamp<std::size_t>(flux.total() / cells_per_thread, 1, usable_cores()));
  in_parallel(threads, [&](std::size_t first_row) {
    LimbCells limb(body, pitch);
    RayBatch rays{.side = pitch};
    for (auto row = static_cast<int>(first_row); row < flux.rows; row += threads) {
      rays.y.fill(window.y + row * pitch);
      for (int first = 0; first < flux.cols; first += batch_size) {
        for (int ray = 0; ray < int{batch_size}; ++ray) rays.x[ray] = window.x + (first + ray) * pitch;
        render_cells({&flux(row, first), std::min<std::size_t>(batch_size, flux.cols - first)}, rays, body, nearer,
                     limb);
      }
    }
    limb.finish();
  });
  const cv::Rect lit = cv::boundingRect(flux > 0);
  return {.first_cell = Vector2(window.x + lit.x * pitch, window.y + lit.y * pitch), .pitch = pitch, .flux = flux(lit)};
}

}  // namespace starloop

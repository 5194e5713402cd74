#include "stimulator/bodies/body_renderer.hpp"

#include <algorithm>
#include <cmath>

#include <Eigen/Geometry>
#include <opencv2/imgproc.hpp>

#include "ephem/core/parallel.hpp"
#include "stimulator/bodies/body_shader.hpp"

namespace starloop {
namespace {

// The light changes steeply within this many cells of the limb, so those cells take several rays.
constexpr float limb_zone_cells = 2;
constexpr int limb_rays_across = 4;
constexpr std::size_t rays_per_limb_cell = limb_rays_across * limb_rays_across;

/// In cells, of which a pixel has two or more each way.
constexpr double finest_detail = 1.5;
/// Terrain is slow to shade, so a disk of more cells than this in radius is shaded at every other one, but for its
/// limb.
constexpr double largest_finely_shaded_terrain = 500;

/// Shades the cells near the limb, once it has enough of them to fill a batch.
class LimbCells {
 public:
  LimbCells(const Subject& body, double pitch) : body_(body), pitch_(pitch) {
    rays_.side = pitch / limb_rays_across;
    rays_.detail = finest_detail * pitch;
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
  const Subject& body_;
  double pitch_;
  RayBatch rays_;
  std::array<float*, batch_size / rays_per_limb_cell> cells_{};
  std::size_t count_ = 0;
};

/// Whether a row of rays is well inside the deepest valley of the limb. A disk is convex, so its ends tell.
bool is_clear_of_limb(const Subject& body, const RayBatch& rays) {
  const double lowest = body.surface.terrain ? std::min(0.0F, body.surface.terrain->lowest()) : 0;
  const double clear = 1 + lowest - (limb_zone_cells + 2) * rays.side * body.eye.to_limb;
  return miss_of(body.eye, rays.x.front(), rays.y.front()) < clear &&
         miss_of(body.eye, rays.x.back(), rays.y.back()) < clear;
}

/// Fills `cells`, which are at most a batch of one row. If `are_shaded`, they hold a coarse picture's flux.
void render_cells(std::span<float> cells, const RayBatch& rays, const Subject& body, std::span<const BodyInView> nearer,
                  LimbCells& limb, bool are_shaded) {
  if (are_shaded && nearer.empty() && is_clear_of_limb(body, rays)) return;
  TracedRays traced;
  trace(body, rays, traced);
  // Rings and shape models reach beyond the ellipsoid.
  const bool overhangs = body.surface.has_rings || body.surface.mesh != nullptr;
  const auto top = static_cast<float>(1 + (body.surface.air ? haze_top * body.surface.air->scale_height : 0));
  const BatchArray outside = array_of(traced.miss) - top - array_of(traced.width);
  if (outside.minCoeff() > 0 && !overhangs) {
    std::ranges::fill(cells, 0);
    return;
  }
  const BatchArray inside =
      1 - (limb_zone_cells + (are_shaded ? 1.0F : 0.0F)) * array_of(traced.width) - array_of(traced.miss);
  BatchArray white = static_cast<float>(body.radiance) * array_of(traced.solid_angle);
  Batch brightness{};
  if (are_shaded) {
    std::ranges::copy(cells, brightness.begin());
    array_of(brightness) = (outside > 0).select(0, array_of(brightness) / white);
  } else if (inside.maxCoeff() > 0 || overhangs) {
    shade(body, traced, brightness);
  }
  for (const BodyInView& screen : nearer) {
    trace(eye_on(screen), rays, traced);
    white *= (0.5F + (array_of(traced.miss) - 1) / array_of(traced.width)).max(0.0F).min(1.0F);
  }
  Eigen::Map<Eigen::ArrayXf>(cells.data(), std::ssize(cells)) = (white * array_of(brightness)).head(std::ssize(cells));
  if (inside.minCoeff() > 0 || body.surface.mesh != nullptr) return;
  for (int cell = 0; cell < std::ssize(cells); ++cell) {
    if (inside[cell] > 0 || outside[cell] > 0) continue;
    cells[cell] = white[cell];
    if (cells[cell] > 0) limb.add(cells[cell], rays.x[cell], rays.y[cell]);
  }
}

/// Calls `fill` with each batch of `cells`, its rays and its thread's limb. `first` is the first cell's place.
void for_each_batch(cv::Mat1f& cells, const Subject& body, const cv::Point2d& first, double step, double pitch,
                    const auto& fill) {
  // Everything else in the loop is waiting for this, so a large body takes every core.
  constexpr std::size_t cells_per_thread = 100'000;
  const auto threads = static_cast<int>(std::clamp<std::size_t>(cells.total() / cells_per_thread, 1, usable_cores()));
  in_parallel(threads, [&](std::size_t first_row) {
    LimbCells limb(body, pitch);
    RayBatch rays{.side = pitch, .detail = std::max(step, finest_detail * pitch)};
    for (auto row = static_cast<int>(first_row); row < cells.rows; row += threads) {
      rays.y.fill(first.y + row * step);
      for (int column = 0; column < cells.cols; column += batch_size) {
        for (int ray = 0; ray < int{batch_size}; ++ray) rays.x[ray] = first.x + (column + ray) * step;
        fill(std::span(&cells(row, column), std::min<std::size_t>(batch_size, cells.cols - column)), rays, limb);
      }
    }
    limb.finish();
  });
}

/// The flux of `size` cells, from a ray for each four.
cv::Mat1f coarsely_shaded(const Subject& body, const cv::Point2d& first, const cv::Size& size, double pitch) {
  cv::Mat1f coarse((size.height + 1) / 2, (size.width + 1) / 2);
  for_each_batch(coarse, body, first + cv::Point2d(pitch, pitch) / 2, 2 * pitch, pitch,
                 [&body](std::span<float> cells, const RayBatch& rays, LimbCells&) {
                   TracedRays traced;
                   Batch brightness;
                   trace(body, rays, traced);
                   shade(body, traced, brightness);
                   array_of(brightness) *= static_cast<float>(body.radiance) * array_of(traced.solid_angle);
                   std::copy_n(brightness.begin(), cells.size(), cells.begin());
                 });
  cv::Mat1f fine;
  cv::resize(coarse, fine, coarse.size() * 2);
  return fine({{}, size});
}

cv::Mat1f render_window(const BodyInView& view, double radiance, const cv::Rect2d& window, double pitch,
                        std::span<const BodyInView> nearer) {
  Subject body{view, eye_on(view), surface_of(*view.model, view.epoch, view.sky), sunlight_on(view), {}, radiance};
  const bool is_coarse =
      body.surface.terrain && !body.surface.has_rings && 1 / (view.distance * pitch) > largest_finely_shaded_terrain;
  if (body.surface.terrain) body.skyline = skyline_of(view, *body.surface.terrain, window, finest_detail * pitch);
  const cv::Size size(cvCeil(window.width / pitch) + 1, cvCeil(window.height / pitch) + 1);
  cv::Mat1f flux = is_coarse ? coarsely_shaded(body, window.tl(), size, pitch) : cv::Mat1f(size);
  for_each_batch(flux, body, window.tl(), pitch, pitch,
                 [&](std::span<float> cells, const RayBatch& rays, LimbCells& limb) {
                   render_cells(cells, rays, body, nearer, limb, is_coarse);
                 });
  return flux;
}

double radiance_from_small_picture(const BodyInView& body) {
  constexpr double far = 1e4;
  constexpr double cells_in_a_radius = 12;
  const Matrix3 turn = Eigen::Quaterniond::FromTwoVectors(body.direction, Vector3::UnitZ()).matrix();
  BodyInView small = body;
  small.direction = Vector3::UnitZ();
  small.distance = far;
  small.sun = turn * body.sun;
  small.body_from_camera = body.body_from_camera * turn.transpose();
  small.shine = {};
  // A thin crescent needs finer cells.
  const double pitch = 1 / (far * cells_in_a_radius * (body.sun.dot(body.direction) > 0.7 ? 4 : 1));
  const double half = outer_radius(small) + pitch;
  const double drawn = cv::sum(render_window(small, 1, {-half, -half, 2 * half, 2 * half}, pitch, {}))[0];
  // That picture can miss the thinnest crescent altogether.
  constexpr double faintest_disk = 1e-6;
  return body.flux * square(body.distance / far) / std::max(drawn, faintest_disk * pi / square(far));
}

double radiance_of(const BodyInView& body) {
  // The glow of air is known outright, and a limb's height depends on it.
  if (body.model->id == Body::earth) return body.white;
  // Other bodies are scaled to their measured magnitudes, which hold the effects of roughness that the law lacks.
  if (body.model->id != Body::sun && has_features(*body.model, body.sky)) return radiance_from_small_picture(body);
  const double outline = body.shape().prod() * (body.sphere_from_camera() * body.direction).norm();
  const double phase = angle_between(body.sun, -body.direction);
  const double mean = body.model->id == Body::sun ? 1 : disk_brightness(phase, lambert_share_of(*body.model));
  return mean > 0 ? body.flux * square(body.distance) / (pi * outline * mean) : 0;
}

}  // namespace

Patch render_patch(const BodyInView& body, const cv::Rect2d& window, double pitch, std::span<const BodyInView> nearer) {
  const double radiance = radiance_of(body);
  if (radiance == 0) return {};
  const cv::Mat1f flux = render_window(body, radiance, window, pitch, nearer);
  const cv::Rect lit = cv::boundingRect(flux > 0);
  return {.first_cell = Vector2(window.x + lit.x * pitch, window.y + lit.y * pitch),
          .pitch = pitch,
          .flux = flux(lit),
          .motion = body.motion};
}

}  // namespace starloop

#include "camera/optics/imaging.hpp"

#include <algorithm>
#include <cmath>

#include <opencv2/imgproc.hpp>

#include "camera/simd/vector_math.hpp"

namespace starloop {
namespace {

constexpr double blur_reach_sigmas = 5;
constexpr double longest_smear_step_px = 0.5;
constexpr int most_smear_steps = 200;
constexpr int finest_subdivision = 4;
constexpr int mesh_step_px = 8;

void add_point(cv::Mat1f& flux, const PointLight& point, const Projection& projection, double blur_px, double share) {
  const int reach = static_cast<int>(std::ceil(blur_reach_sigmas * blur_px));
  const auto pixel = projection.project(point.direction);
  const cv::Rect2d near_image(-0.5 - reach, -0.5 - reach, flux.cols + 2 * reach, flux.rows + 2 * reach);
  if (!pixel || !near_image.contains({pixel->x(), pixel->y()})) return;
  const cv::Rect box =
      cv::Rect(cvRound(pixel->x()) - reach, cvRound(pixel->y()) - reach, 2 * reach + 1, 2 * reach + 1) &
      cv::Rect({}, flux.size());
  const std::vector<float> across = pixel_shares(pixel->x(), blur_px, box.x, box.width);
  const std::vector<float> down = pixel_shares(pixel->y(), blur_px, box.y, box.height);
  for (int row = 0; row < box.height; ++row) {
    const float row_flux = static_cast<float>(share * point.flux) * down[row];
    float* target = &flux(box.y + row, box.x);
    for (int column = 0; column < box.width; ++column) target[column] += row_flux * across[column];
  }
}

/// The pixels that the patch can reach. They extend past the image, since blur carries light in from there.
cv::Rect footprint(const Patch& patch, const Projection& projection, int margin) {
  constexpr int samples = 8;
  const Eigen::Array2d limit_low(-margin, -margin);
  const Eigen::Array2d limit_high(projection.size.width + margin, projection.size.height + margin);
  Eigen::Array2d low = limit_high;
  Eigen::Array2d high = limit_low;
  for (int row = 0; row <= samples; ++row) {
    for (int column = 0; column <= samples; ++column) {
      const Vector2 cell(column * (patch.flux.cols + 1.0) / samples - 1, row * (patch.flux.rows + 1.0) / samples - 1);
      const auto pixel = projection.project(direction_of_cell(patch, cell));
      low = low.min(pixel ? Eigen::Array2d(pixel->array() - margin) : limit_low);
      high = high.max(pixel ? Eigen::Array2d(pixel->array() + margin) : limit_high);
    }
  }
  const Eigen::Array2i first = low.max(limit_low).floor().cast<int>();
  const Eigen::Array2i size = high.min(limit_high).ceil().cast<int>() - first;
  const Eigen::Array2i rounded = (size.max(0) + mesh_step_px - 1) / mesh_step_px * mesh_step_px;
  return {first.x(), first.y(), rounded.x(), rounded.y()};
}

/// Where each corner of a coarse mesh over `box` lies in the patch, in cells. The map is linear between corners.
cv::Mat2f mesh_in_cells(const Patch& patch, const Projection& projection, const cv::Rect& box) {
  cv::Mat2f mesh(box.height / mesh_step_px + 1, box.width / mesh_step_px + 1);
  for (int row = 0; row < mesh.rows; ++row) {
    for (int column = 0; column < mesh.cols; ++column) {
      const Vector2 pixel(box.x - 0.5 + column * mesh_step_px, box.y - 0.5 + row * mesh_step_px);
      const Vector3 direction = patch.camera_from_patch.transpose() * projection.unproject(pixel);
      const Vector2 cell = (direction.head<2>() / direction.z() - patch.first_cell) / patch.pitch;
      mesh(row, column) = {static_cast<float>(cell.x()), static_cast<float>(cell.y())};
    }
  }
  return mesh;
}

/// Where each sample of a row lies in the patch, and how many cells a pixel covers there.
struct RowPlaces {
  std::vector<float> x;
  std::vector<float> y;
  std::vector<float> cells_per_pixel;
};

void place_row(const cv::Mat2f& mesh, int mesh_row, int subdivision, RowPlaces& places) {
  const int span = mesh_step_px * subdivision;
  const float step = 1.0F / static_cast<float>(span);
  const auto at = [&mesh](int row, int column) { return Eigen::Vector2f(mesh(row, column).val); };
  for (int block = 0; block + 1 < mesh.cols; ++block) {
    const Eigen::Vector2f along = at(mesh_row, block + 1) - at(mesh_row, block);
    for (int column = 0; column < span; ++column) {
      const float share = (static_cast<float>(column) + 0.5F) * step;
      places.x[block * span + column] = mesh(mesh_row, block)[0] + share * along.x();
      places.y[block * span + column] = mesh(mesh_row, block)[1] + share * along.y();
    }
    if (mesh_row == 0) continue;
    const Eigen::Vector2f side = at(mesh_row, block) - at(mesh_row - 1, block);
    std::fill_n(&places.cells_per_pixel[block * span], span,
                std::abs(along.x() * side.y() - along.y() * side.x()) / (mesh_step_px * mesh_step_px));
  }
}

/// Bilinear, `down` of the way from one row of the mesh to the next. `padded` has darkness around the cells.
/// cv::remap would round positions to 1/32 of a cell.
STARLOOP_VECTOR_CLONES void sample_row(const cv::Mat1f& padded, const RowPlaces& upper, const RowPlaces& lower,
                                       float down, float* __restrict samples) {
  const float* cells = padded[0];
  const int stride = padded.cols;
  const auto last_x = static_cast<float>(padded.cols - 2);
  const auto last_y = static_cast<float>(padded.rows - 2);
  const std::size_t count = upper.x.size();
  for (std::size_t index = 0; index < count; ++index) {
    // The lower bound is applied first, which sends a NaN to the dark border too.
    const float x = at_most(at_least(upper.x[index] + down * (lower.x[index] - upper.x[index]) + 1, 0), last_x);
    const float y = at_most(at_least(upper.y[index] + down * (lower.y[index] - upper.y[index]) + 1, 0), last_y);
    const int column = static_cast<int>(x);
    const int row = static_cast<int>(y);
    const int first = row * stride + column;
    const float right = x - static_cast<float>(column);
    const float top = cells[first] + right * (cells[first + 1] - cells[first]);
    const float bottom = cells[first + stride] + right * (cells[first + stride + 1] - cells[first + stride]);
    samples[index] = lower.cells_per_pixel[index] * (top + (y - static_cast<float>(row)) * (bottom - top));
  }
}

/// Flux per pixel, sampled `subdivision` times across each pixel of `box`.
cv::Mat1f resample(const Patch& patch, const Projection& projection, const cv::Rect& box, int subdivision) {
  cv::Mat1f padded;
  cv::copyMakeBorder(patch.flux, padded, 1, 2, 1, 2, cv::BORDER_CONSTANT | cv::BORDER_ISOLATED, 0);
  const cv::Mat2f mesh = mesh_in_cells(patch, projection, box);
  const int span = mesh_step_px * subdivision;
  cv::Mat1f fine(box.size() * subdivision);
  const std::vector<float> blank(fine.cols);
  RowPlaces upper{blank, blank, blank};
  RowPlaces lower = upper;
  place_row(mesh, 0, subdivision, lower);
  for (int row = 0; row < fine.rows; ++row) {
    if (row % span == 0) {
      std::swap(upper, lower);
      place_row(mesh, row / span + 1, subdivision, lower);
    }
    sample_row(padded, upper, lower, (static_cast<float>(row % span) + 0.5F) / static_cast<float>(span), fine[row]);
  }
  return fine;
}

void add_patch(cv::Mat1f& flux, const Patch& patch, const Projection& projection, double blur_px, double share) {
  const double cell_px = patch.pitch * projection.focal_px;
  const int subdivision = std::max(1, cvRound(1 / cell_px));
  if (subdivision > finest_subdivision) {
    for (const PointLight& point : as_points(patch, 1)) add_point(flux, point, projection, blur_px, share);
    return;
  }
  const cv::Rect box = footprint(patch, projection, 1 + static_cast<int>(std::ceil(blur_reach_sigmas * blur_px)));
  const cv::Rect visible = box & cv::Rect({}, flux.size());
  if (visible.empty()) return;
  cv::Mat1f fine = resample(patch, projection, box, subdivision);

  // The cells and their interpolation have blurred the patch a little already; point samples fall short of a pixel.
  const double already = square(cell_px) / 4 - square(1.0 / subdivision) / 12;
  if (square(blur_px) > already) {
    cv::GaussianBlur(fine, fine, {}, subdivision * std::sqrt(square(blur_px) - already), 0, cv::BORDER_CONSTANT);
  }
  cv::Mat1f pixels;
  cv::resize(fine, pixels, box.size(), 0, 0, cv::INTER_AREA);
  cv::scaleAdd(pixels(visible - box.tl()), share, flux(visible), flux(visible));
}

/// Of light that turns at `rate`, as a rolling shutter finds it.
Projection rolling(const Projection& still, const Vector3& rate, double row_time) {
  if (row_time == 0) return still;
  const Vector3 turn_per_row = row_time * rate;
  const double middle = (still.size.height - 1) / 2.0;
  Projection seen = still;
  seen.unproject = [=](const Vector2& pixel) -> Vector3 {
    return rotation_about((middle - pixel.y()) * turn_per_row) * still.unproject(pixel);
  };
  seen.project = [=](const Vector3& direction) {
    constexpr int passes = 4;
    std::optional<Vector2> pixel = still.project(direction);
    for (int pass = 0; pass < passes && pixel; ++pass)
      pixel = still.project(rotation_about((pixel->y() - middle) * turn_per_row) * direction);
    return pixel;
  };
  return seen;
}

/// Calls `add` with how far light that moves at `rate` has turned at each step of the exposure, and that step's share.
void smear(const Vector3& rate, double exposure, double focal_px, const auto& add) {
  const double smear_px = rate.norm() * exposure * focal_px;
  const int steps =
      static_cast<int>(std::clamp<double>(std::ceil(smear_px / longest_smear_step_px), 1, most_smear_steps));
  for (int step = 0; step < steps; ++step)
    add(rotation_about(exposure * ((step + 0.5) / steps - 0.5) * rate), 1.0 / steps);
}

}  // namespace

Projection projection_of(const Lens& lens) {
  return {{lens.width, lens.height},
          lens.focal_px,
          [lens](const Vector3& direction) { return project(lens, direction); },
          [lens](const Vector2& pixel) { return unproject(lens, pixel); }};
}

std::vector<float> pixel_shares(double centre, double sigma, int first, int count) {
  const auto below = [&](int pixel) { return 0.5 * std::erf((pixel - 0.5 - centre) / (std::sqrt(2.0) * sigma)); };
  std::vector<float> shares(count);
  double lower = below(first);
  for (int index = 0; index < count; ++index) {
    const double upper = below(first + index + 1);
    shares[index] = static_cast<float>(upper - std::exchange(lower, upper));
  }
  return shares;
}

void add_image(cv::Mat1f& flux, const Light& light, const Projection& projection, double blur_px, double exposure,
               double row_time) {
  for (const PointLight& point : light.followed) add_point(flux, point, projection, blur_px, 1);
  if (light.background > 0) flux += light.background / square(projection.focal_px);
  const Projection of_stars = rolling(projection, -light.turn_rate, row_time);
  smear(-light.turn_rate, exposure, projection.focal_px, [&](const Matrix3& turn, double share) {
    for (const PointLight& point : light.points)
      add_point(flux, {turn * point.direction, point.flux}, of_stars, blur_px, share);
  });
  for (const Patch& patch : light.patches) {
    const Vector3 rate = patch.camera_from_patch * patch.motion - light.turn_rate;
    smear(rate, exposure, projection.focal_px, [&](const Matrix3& turn, double share) {
      Patch now = patch;
      now.camera_from_patch = turn * patch.camera_from_patch;
      add_patch(flux, now, rolling(projection, rate, row_time), blur_px, share);
    });
  }
}

}  // namespace starloop

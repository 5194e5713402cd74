#include "camera/landmarks/patches.hpp"

#include <Eigen/LU>
#include <opencv2/imgproc.hpp>

namespace starloop {
namespace {

constexpr int patch_reach = 2;
constexpr int smallest_patch = 12;
constexpr int usual_patch = 16;
constexpr int largest_patch = 32;
constexpr int patches_across = 10;
constexpr int fewest_patches_across = 3;
constexpr double least_usable_share = 0.3;
constexpr double least_rms_contrast = 1e-3;
constexpr double least_correlation = 0.35;
constexpr int most_refinements = 4;
// In bins.
constexpr double settled_shift = 0.02;
constexpr double least_patch_sigma = 0.02;
constexpr double largest_patch_sigma = 1;

struct Offset {
  Vector2 shift;
  Matrix2 covariance;
};

/// The prediction's contrast and its gradient.
struct Template {
  cv::Mat1f value;
  cv::Mat1f along;
  cv::Mat1f down;
};

Vector2 whole_shift(const cv::Mat1f& patch, const cv::Mat1f& padded_picture, const cv::Rect& area) {
  Vector2 best = Vector2::Zero();
  double highest = 0;
  for (int y = -patch_reach; y <= patch_reach; ++y) {
    for (int x = -patch_reach; x <= patch_reach; ++x) {
      const cv::Mat1f there = padded_picture(area + cv::Point(x + patch_reach, y + patch_reach));
      const double score = patch.dot(there) / (cv::norm(there) + 1e-9);
      if (score > highest) best = Vector2(x, y);
      highest = std::max(highest, score);
    }
  }
  return best;
}

/// Regresses the shifted picture on the template and its gradient. Their ratio is what the shift still lacks.
std::optional<Offset> refined(const Template& whole, const Contrasts& contrasts, const cv::Rect& area, Vector2 shift) {
  const std::array<cv::Mat1f, 3> columns{whole.value(area), whole.along(area), whole.down(area)};
  Matrix3 normal;
  for (int row = 0; row < 3; ++row) {
    for (int column = 0; column <= row; ++column)
      normal(row, column) = normal(column, row) = columns[row].dot(columns[column]);
  }
  const Matrix3 inverse = normal.inverse();
  const double bins = cv::sum(contrasts.usable(area))[0];
  const Vector2 middle(area.x + (area.width - 1) / 2.0, area.y + (area.height - 1) / 2.0);
  for (int pass = 1;; ++pass) {
    cv::Mat1f there;
    cv::getRectSubPix(contrasts.pictured, area.size(), cv::Point2d(middle.x() + shift.x(), middle.y() + shift.y()),
                      there);
    there = there.mul(contrasts.usable(area));
    const Vector3 sums(columns[0].dot(there), columns[1].dot(there), columns[2].dot(there));
    const Vector3 fitted = inverse * sums;
    if (!(fitted[0] > 0)) return std::nullopt;
    const Vector2 step = -fitted.tail<2>() / fitted[0];
    shift += step.cwiseMax(-1).cwiseMin(1);
    if (!(shift.cwiseAbs().maxCoeff() < patch_reach + 1)) return std::nullopt;
    if (step.norm() > settled_shift && pass < most_refinements) continue;
    const double energy = there.dot(there);
    if (sums[0] < least_correlation * std::sqrt(energy * normal(0, 0))) return std::nullopt;
    const double variance = (energy - fitted.dot(sums)) / std::max(bins / contrasts.bins_per_sample - 3, 1.0);
    return Offset{shift, variance / square(fitted[0]) * inverse.bottomRightCorner<2, 2>() +
                             square(least_patch_sigma) * Matrix2::Identity()};
  }
}

/// The usable bin nearest to where the patch's markings are.
cv::Point anchor_of(const Template& whole, const cv::Mat1f& usable, const cv::Rect& area) {
  const cv::Moments moments =
      cv::moments(whole.along(area).mul(whole.along(area)) + whole.down(area).mul(whole.down(area)));
  const cv::Point2d middle(moments.m10 / moments.m00, moments.m01 / moments.m00);
  std::vector<cv::Point> bins;
  cv::findNonZero(usable(area), bins);
  return area.tl() +
         std::ranges::min(bins, {}, [&](const cv::Point& bin) { return cv::norm(cv::Point2d(bin) - middle); });
}

Template template_of(const Contrasts& contrasts) {
  Template whole{contrasts.predicted, {}, {}};
  // The edge of what is usable is no marking.
  cv::Mat1f inner;
  cv::erode(contrasts.usable, inner, cv::Mat());
  cv::Sobel(whole.value, whole.along, CV_32F, 1, 0, 1, 0.5);
  cv::Sobel(whole.value, whole.down, CV_32F, 0, 1, 1, 0.5);
  whole.along = whole.along.mul(inner);
  whole.down = whole.down.mul(inner);
  return whole;
}

}  // namespace

PatchSearch find_patches(const OnBoardMap& map, const Prediction& prediction, const Contrasts& contrasts,
                         const BinGrid& grid) {
  const Template whole = template_of(contrasts);
  cv::Mat1f padded;
  cv::copyMakeBorder(contrasts.pictured, padded, patch_reach, patch_reach, patch_reach, patch_reach,
                     cv::BORDER_CONSTANT);
  const auto [width, height] = std::pair(grid.size.width, grid.size.height);
  const int across = std::max(width, height);
  const int side = std::max(smallest_patch, std::min(std::clamp(across / patches_across, usual_patch, largest_patch),
                                                     across / fewest_patches_across));
  const int columns = std::max(1, width / side);
  const int rows = std::max(1, height / side);
  PatchSearch search;
  for (int index = 0; index < rows * columns; ++index) {
    const std::div_t at = std::div(index, columns);
    const cv::Rect area(cv::Point(at.rem * width / columns, at.quot * height / rows),
                        cv::Point((at.rem + 1) * width / columns, (at.quot + 1) * height / rows));
    const double bins = cv::sum(contrasts.usable(area))[0];
    if (bins < least_usable_share * area.area() ||
        cv::norm(whole.along(area)) < least_rms_contrast * std::sqrt(bins) / 4)
      continue;
    const cv::Point anchor = anchor_of(whole, contrasts.usable, area);
    const Vector2 bin(anchor.x, anchor.y);
    const auto offset = refined(whole, contrasts, area, whole_shift(whole.value(area), padded, area));
    if (offset && offset->covariance.trace() < 2 * square(largest_patch_sigma)) {
      search.found.push_back({charted(map, prediction.ground_at(anchor)), grid.pixel_of(bin + offset->shift),
                              square(grid.step) * offset->covariance});
    } else {
      search.missed.push_back(grid.pixel_of(bin));
    }
  }
  return search;
}

}  // namespace starloop

#include "stimulator/calibration/display_map.hpp"

#include <fmt/core.h>

#include "ephem/core/linear_algebra.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr std::size_t pairs_per_term = 6;
constexpr std::size_t folds = 4;
// A higher degree has to earn its place, since it is wilder near the edges.
constexpr double worthwhile_gain = 0.97;
constexpr double outlier_medians = 5;
constexpr double least_outlier_px = 0.05;
constexpr int rejection_passes = 3;
// Spots cannot be measured at the very edge, so the domain reaches this far past the outermost.
constexpr double domain_margin_fraction = 0.04;

Vector2 half_size(const cv::Rect& domain) { return {domain.width / 2.0, domain.height / 2.0}; }
Vector2 middle_of(const cv::Rect& domain) { return Vector2(domain.x - 0.5, domain.y - 0.5) + half_size(domain); }

Vector2 normalised(const DisplayMap& map, const Vector2& pixel) {
  return (pixel - middle_of(map.domain)).cwiseQuotient(half_size(map.domain));
}

std::optional<DisplayMap> least_squares(std::span<const PointPair> pairs, DisplayMap map) {
  Matrix terms(pairs.size(), term_count(map.degree));
  Matrix targets(pairs.size(), 2);
  for (Eigen::Index row = 0; row < terms.rows(); ++row) {
    const Vector2 place = normalised(map, pairs[row].camera);
    targets.row(row) = pairs[row].display;
    Eigen::Index column = 0;
    double power_of_v = 1;
    for (int j = 0; j <= map.degree; ++j, power_of_v *= place.y()) {
      double term = power_of_v;
      for (int i = 0; i + j <= map.degree; ++i, term *= place.x()) terms(row, column++) = term;
    }
  }
  const auto covariance = inverse_spd(terms.transpose() * terms);
  if (!covariance) return std::nullopt;
  const Matrix solution = *covariance * Matrix(terms.transpose() * targets);
  map.coefficients.resize(solution.rows());
  for (Eigen::Index row = 0; row < solution.rows(); ++row) map.coefficients[row] = solution.row(row);
  return map;
}

double miss_of(const DisplayMap& map, const PointPair& pair) {
  return (to_display(map, pair.camera) - pair.display).norm();
}

std::optional<DisplayMap> robust_fit(std::span<const PointPair> pairs, const DisplayMap& form) {
  auto map = least_squares(pairs, form);
  for (int pass = 0; map && pass < rejection_passes; ++pass) {
    std::vector<double> misses(pairs.size());
    std::ranges::transform(pairs, misses.begin(), [&](const PointPair& pair) { return miss_of(*map, pair); });
    const double limit = std::max(least_outlier_px, outlier_medians * median(misses));
    std::vector<PointPair> kept;
    std::ranges::copy_if(pairs, std::back_inserter(kept),
                         [&](const PointPair& pair) { return miss_of(*map, pair) < limit; });
    if (kept.size() == pairs.size()) break;
    map = least_squares(kept, form);
  }
  return map;
}

/// What all but the worst twentieth of the pairs that were left out are predicted within.
double trial_error(std::span<const PointPair> pairs, const DisplayMap& form) {
  std::vector<PointPair> given;
  for (std::size_t index = 0; index < pairs.size(); ++index) {
    if (index % folds != 0) given.push_back(pairs[index]);
  }
  const auto map = robust_fit(given, form);
  if (!map) return INFINITY;
  std::vector<double> misses;
  for (std::size_t index = 0; index < pairs.size(); index += folds) misses.push_back(miss_of(*map, pairs[index]));
  return quantile(misses, 0.95);
}

}  // namespace

DisplayMap aligned_map(const cv::Size& camera, const cv::Size& display, double scale, bool mirrored) {
  const cv::Rect domain({}, camera);
  const Vector2 reach = scale * half_size(domain);
  return {domain, 1, {middle_of({{}, display}), Vector2(mirrored ? -reach.x() : reach.x(), 0), Vector2(0, reach.y())}};
}

DisplayMap resized(DisplayMap map, double factor, bool flipped) {
  auto coefficient = map.coefficients.begin();
  for (int j = 0; j <= map.degree; ++j) {
    for (int i = 0; i + j <= map.degree; ++i, ++coefficient) {
      if (i + j > 0) *coefficient *= flipped && i % 2 == 1 ? -factor : factor;
    }
  }
  return map;
}

Vector2 to_display(const DisplayMap& map, const Vector2& camera_pixel) {
  const Vector2 place = normalised(map, camera_pixel);
  const Vector2 inside = place.cwiseMax(-1).cwiseMin(1);
  Vector2 sum = Vector2::Zero();
  auto coefficient = map.coefficients.rbegin();
  for (int j = map.degree; j >= 0; --j) {
    Vector2 row = Vector2::Zero();
    for (int i = map.degree - j; i >= 0; --i) row = row * inside.x() + *coefficient++;
    sum = sum * inside.y() + row;
  }
  const Vector2 beyond = place - inside;
  return sum + beyond.x() * map.coefficients[1] + beyond.y() * map.coefficients[map.degree + 1];
}

Matrix2 slope_of(const DisplayMap& map) {
  Matrix2 slope;
  slope << map.coefficients[1] / half_size(map.domain).x(),
      map.coefficients[map.degree + 1] / half_size(map.domain).y();
  return slope;
}

double determinant_of(const Matrix2& slope) { return slope(0, 0) * slope(1, 1) - slope(0, 1) * slope(1, 0); }
double scale_of(const DisplayMap& map) { return std::sqrt(std::abs(determinant_of(slope_of(map)))); }

Vector2 to_camera(const DisplayMap& map, const Vector2& display_pixel) {
  constexpr int most_steps = 50;
  constexpr double close_enough_px = 1e-4;
  const Matrix2 slope = slope_of(map);
  const Matrix2 inverse = (slope.trace() * Matrix2::Identity() - slope) / determinant_of(slope);
  Vector2 pixel = middle_of(map.domain) + inverse * (display_pixel - map.coefficients[0]);
  for (int step = 0; step < most_steps; ++step) {
    const Vector2 move = inverse * (display_pixel - to_display(map, pixel));
    pixel += move;
    if (move.squaredNorm() < square(close_enough_px)) break;
  }
  return pixel;
}

Result<DisplayMap> fit_map(std::span<const PointPair> pairs) {
  cv::Rect box;
  for (const PointPair& pair : pairs) box |= cv::Rect(cvRound(pair.camera.x()), cvRound(pair.camera.y()), 1, 1);
  const int margin = cvCeil(domain_margin_fraction * std::max(box.width, box.height));
  const cv::Rect domain(cv::Point(std::max(0, box.x - margin), std::max(0, box.y - margin)),
                        box.br() + cv::Point(margin, margin));

  std::optional<DisplayMap> best;
  double least_error = INFINITY;
  for (int order = 1; order <= highest_map_degree && pairs_per_term * term_count(order) <= pairs.size(); ++order) {
    const double error = trial_error(pairs, {domain, order});
    if (!(error < worthwhile_gain * least_error)) continue;
    least_error = error;
    best = DisplayMap{domain, order};
  }
  if (best) best = robust_fit(pairs, *best);
  if (!best) return Failure{fmt::format("{} spots are too few, or too nearly in line, to fix a map", pairs.size())};
  return *best;
}

}  // namespace starloop

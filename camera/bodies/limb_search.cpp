#include "camera/bodies/limb_search.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <opencv2/imgproc.hpp>

#include "ephem/core/linear_algebra.hpp"
#include "ephem/core/random.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr std::size_t most_regions = 6;
constexpr int region_margin_px = 8;
constexpr int largest_working_size_px = 400;
constexpr int smallest_working_size_px = 80;
constexpr int edge_search_px = 3;
constexpr int circle_trials = 300;
constexpr std::size_t most_edges = 600;
constexpr double edge_tolerance_px = 0.8;
constexpr double edge_alignment = 0.94;  // the cosine of 20 degrees
constexpr double shortest_arc = 50 * degree;
// A limb that runs out of the picture may be shorter.
constexpr double shortest_cut_arc = 10 * degree;

struct Sky {
  double level = 0;
  double noise = 0;
};

/// From the darkest third of the picture, or less of it if a near body fills nearly all.
Sky measure_sky(const cv::Mat1w& pixels) {
  constexpr double least_noise = 0.5;
  constexpr double least_sky_share = 0.02;
  const int step = 1 + std::max(pixels.rows, pixels.cols) / 64;
  std::vector<std::array<int, 2>> sums_and_differences;
  for (int row = 0; row < pixels.rows; row += step) {
    for (int column = 1; column < pixels.cols; column += step) {
      const int left = pixels(row, column - 1);
      sums_and_differences.push_back({pixels(row, column) + left, pixels(row, column) - left});
    }
  }
  const auto sum_at = [&](double share) { return quantile(sums_and_differences, share)[0]; };
  const int darkest = sum_at(least_sky_share);
  const int third = sum_at(1.0 / 3);
  // Across a gap from the darkest pixels, the third is of the body.
  const int halfway = (darkest + third) / 2;
  const auto in_gap = std::ranges::count_if(
      sums_and_differences, [&](const auto& pair) { return 4 * std::abs(pair[0] - halfway) < third - darkest; });
  const bool has_gap = third - darkest > (sum_at(0.9) - darkest) / 4 && 12 * in_gap < std::ssize(sums_and_differences);
  const int brightest_sky = has_gap ? darkest + (third - darkest) / 8 : third;
  Moments level;
  Moments difference;
  for (const auto& [sum, change] : sums_and_differences) {
    if (sum > brightest_sky) continue;
    level.add(sum / 2.0);
    difference.add(change);
  }
  return {level.mean(), std::max(least_noise, difference.rms() / std::sqrt(2.0))};
}

std::vector<cv::Rect> bright_regions(const cv::Mat1w& pixels, const Sky& sky) {
  // Erosion removes hot pixels and most stars.
  cv::Mat1w solid;
  cv::erode(pixels, solid, cv::Mat1b::ones(2, 2));
  double peak = 0;
  cv::minMaxIdx(solid, nullptr, &peak);
  std::vector<std::vector<cv::Point>> outlines;
  cv::findContours(solid > sky.level + std::max(5 * sky.noise, 0.03 * (peak - sky.level)), outlines, cv::RETR_EXTERNAL,
                   cv::CHAIN_APPROX_SIMPLE);
  std::vector<cv::Rect> regions;
  for (const auto& outline : outlines) {
    const cv::Rect box = cv::boundingRect(outline);
    if (std::max(box.width, box.height) >= 1.5 * smallest_disk_radius_px) regions.push_back(box);
  }
  std::ranges::stable_sort(regions, std::greater(), &cv::Rect::area);
  regions.resize(std::min(regions.size(), most_regions));
  return regions;
}

struct Edge {
  Vector2 place;
  Vector2 inward;  // toward the bright side
  double strength = 0;
};

/// Follows outlines at several levels, and slides each of their points to the steepest place nearby.
std::vector<Edge> steepest_edges(const cv::Mat1f& smooth, double sky, double contrast) {
  cv::Mat1f by_x;
  cv::Mat1f by_y;
  cv::Sobel(smooth, by_x, CV_32F, 1, 0);
  cv::Sobel(smooth, by_y, CV_32F, 0, 1);
  const auto gradient = [&](const Vector2& at) {
    return Vector2(by_x(cvRound(at.y()), cvRound(at.x())), by_y(cvRound(at.y()), cvRound(at.x())));
  };
  const cv::Rect usable(edge_search_px, edge_search_px, smooth.cols - 2 * edge_search_px,
                        smooth.rows - 2 * edge_search_px);
  std::vector<Edge> edges;
  for (const double level : {0.04, 0.15, 0.45}) {
    std::vector<std::vector<cv::Point>> outlines;
    cv::findContours(smooth > sky + level * contrast, outlines, cv::RETR_EXTERNAL, cv::CHAIN_APPROX_NONE);
    for (const auto& outline : outlines) {
      for (const cv::Point& point : outline) {
        const Vector2 start(point.x, point.y);
        if (!usable.contains(point)) continue;
        const Vector2 inward = gradient(start).normalized();
        std::array<double, 2 * edge_search_px + 1> slopes{};
        for (int step = -edge_search_px; step <= edge_search_px; ++step) {
          slopes[step + edge_search_px] = gradient(start + step * inward).dot(inward);
        }
        const auto top = std::ranges::max_element(slopes) - slopes.begin();
        if (top == 0 || top == 2 * edge_search_px) continue;
        const Vector2 steepest = (start + static_cast<double>(top - edge_search_px) * inward).array().round();
        const double before = slopes[top - 1];
        const double after = slopes[top + 1];
        const double between = (after - before) / (2 * (2 * slopes[top] - before - after));
        edges.push_back({steepest + between * inward, gradient(steepest).normalized(), slopes[top]});
      }
    }
  }
  return edges;
}

/// A stereographic chart about one direction, on which every cone is a circle.
struct Chart {
  Vector3 origin;
  Matrix23 axes;
  double scale;

  Vector2 place(const Vector3& direction) const { return 2 * scale * axes * direction / (1 + direction.dot(origin)); }
  Vector3 direction(const Vector2& place) const {
    const Vector2 half = place / (2 * scale);
    return ((1 - half.squaredNorm()) * origin + 2 * axes.transpose() * half).normalized();
  }
};

struct Circle {
  Vector2 centre = Vector2::Zero();
  double radius = 0;

  bool runs_along(const Edge& edge) const {
    const Vector2 to_centre = centre - edge.place;
    const double distance = to_centre.norm();
    return std::abs(distance - radius) < edge_tolerance_px && to_centre.dot(edge.inward) > edge_alignment * distance;
  }

  /// Nothing of a body lies just outside its limb.
  bool leaves_out(const Edge& edge) const {
    const double beyond = (centre - edge.place).norm() - radius;
    return beyond > 2 * edge_tolerance_px && beyond < edge_search_px + 0.1 * radius;
  }
};

/// Kasa's linear fit.
std::optional<Circle> fit_circle(const std::vector<Edge>& edges) {
  Matrix3 normal = Matrix3::Zero();
  Vector3 right_side = Vector3::Zero();
  for (const Edge& edge : edges) {
    const Vector3 row(edge.place.x(), edge.place.y(), 1);
    normal += edge.strength * row * row.transpose();
    right_side += edge.strength * edge.place.squaredNorm() * row;
  }
  const auto inverse = inverse_spd(normal);
  if (!inverse) return std::nullopt;
  const Vector3 solution = Matrix3(*inverse) * right_side;
  const Vector2 centre = solution.head<2>() / 2;
  return Circle{centre, std::sqrt(solution.z() + centre.squaredNorm())};
}

std::vector<Edge> edges_along(const Circle& circle, std::vector<Edge> edges) {
  std::erase_if(edges, [&circle](const Edge& edge) { return !circle.runs_along(edge); });
  return edges;
}

double arc_covered(const Circle& circle, const std::vector<Edge>& edges) {
  std::array<bool, 73> covered{};
  const double bin = 2 * pi / (covered.size() - 1);
  for (const Edge& edge : edges) {
    const Vector2 offset = edge.place - circle.centre;
    covered.at(static_cast<std::size_t>((std::atan2(offset.y(), offset.x()) + pi) / bin)) = true;
  }
  return bin * static_cast<double>(std::ranges::count(covered, true));
}

/// The strength of the edges that lie on a circle, and that less the strength of those just outside it.
std::array<double, 2> scores_of(const Circle& circle, const std::vector<Edge>& edges) {
  double along = 0;
  double outside = 0;
  for (const Edge& edge : edges) {
    if (circle.runs_along(edge)) along += edge.strength;
    if (circle.leaves_out(edge)) outside += edge.strength;
  }
  return {along, along - outside};
}

/// RANSAC. The limb outscores the terminator by being steeper, and a glint or a cloud by being outermost. A circle
/// through three points may leave out much of its own limb, so the best by each score is refined before they compete.
std::optional<Circle> best_circle(const std::vector<Edge>& edges, double smallest, double largest, double least_arc) {
  if (edges.empty()) return std::nullopt;
  Random random(0, "limb");
  const auto pick = [&] { return edges[random.bits() % edges.size()]; };
  std::array<std::optional<Circle>, 2> leaders;
  std::array<double, 2> best_scores{};
  for (int trial = 0; trial < circle_trials; ++trial) {
    const std::vector<Edge> three{pick(), pick(), pick()};
    const auto circle = fit_circle(three);
    if (!circle || !(circle->radius >= smallest && circle->radius <= largest) || !circle->runs_along(three[0]))
      continue;
    const std::array scores = scores_of(*circle, edges);
    for (std::size_t kind = 0; kind < scores.size(); ++kind) {
      if (scores[kind] <= best_scores[kind]) continue;
      best_scores[kind] = scores[kind];
      leaders[kind] = circle;
    }
  }
  std::optional<Circle> best;
  for (std::optional<Circle> circle : leaders) {
    for (int pass = 0; circle && pass < 3; ++pass) circle = fit_circle(edges_along(*circle, edges));
    if (!circle || arc_covered(*circle, edges_along(*circle, edges)) < least_arc) continue;
    const auto [along, net] = scores_of(*circle, edges);
    // Among leaves there is always a small circle with more edges outside it. A long, wide arc is no accident.
    const bool is_long = circle->radius > largest_working_size_px / 4.0 &&
                         arc_covered(*circle, edges_along(*circle, edges)) > shortest_arc;
    if ((is_long || net > along / 2) && (!best || net > scores_of(*best, edges)[1])) best = circle;
  }
  return best;
}

/// Two bodies may overlap, and so share a region.
std::vector<RoughLimb> limbs_in(const Image& image, const cv::Rect& region, const Sky& sky, const SphereView& view,
                                const DiskHint& hint) {
  const cv::Mat1w& pixels = image.pixels;
  const double white = image.white - 0.5;
  // The air's edge must be sharp in the copy that is searched.
  const double haze_px =
      hint.atmosphere && hint.radius ? hint.atmosphere->scale_height * std::tan(*hint.radius) * view.lens.focal_px : 0;
  const int binning =
      std::max(1 + std::max(region.width, region.height) / largest_working_size_px,
               std::min(cvRound(haze_px), std::min(pixels.cols, pixels.rows) / smallest_working_size_px));
  const int margin = region_margin_px * binning;
  cv::Rect box = (region - cv::Point(margin, margin) + cv::Size(2 * margin, 2 * margin)) & cv::Rect({}, pixels.size());
  box = cv::Rect(box.tl(), box.size() / binning * binning);
  if (box.empty()) return {};
  cv::Mat1f smooth;
  cv::resize(cv::Mat1f(pixels(box)), smooth, box.size() / binning, 0, 0, cv::INTER_AREA);
  cv::GaussianBlur(smooth, smooth, {3, 3}, 0);
  double peak = 0;
  cv::minMaxIdx(smooth, nullptr, &peak);

  const auto direction = [&](const Vector2& place) {
    return view.direction((place.array() + 0.5).matrix() * binning + Vector2(box.x - 0.5, box.y - 0.5));
  };
  const Vector3 middle = direction(Vector2(smooth.cols, smooth.rows) / 2);
  const Chart chart{middle, tangent_axes(middle), view.lens.focal_px / binning};
  const std::vector<Edge> all = steepest_edges(smooth, sky.level, peak - sky.level);
  std::vector<Edge> edges;
  for (std::size_t index = 0; index < all.size(); index += 1 + all.size() / most_edges) {
    const Edge& edge = all[index];
    const Vector2 place = chart.place(direction(edge.place));
    const Vector2 inward = (chart.place(direction(edge.place + edge.inward)) - place).normalized();
    // A limb is lit only where it faces the Sun, so this is a terminator or a marking.
    if (hint.sun && (chart.axes * *hint.sun).dot(inward) > 0.3) continue;
    edges.push_back({place, inward, edge.strength});
  }

  const double widest = hint.radius ? 1.1 + hint.radius_tolerance_fraction : 0;
  const double expected = hint.radius ? 2 * chart.scale * std::tan(*hint.radius / 2) : 0;
  const int longest_side = std::max(smooth.cols, smooth.rows);
  const bool is_cut = (region & cv::Rect(2, 2, pixels.cols - 4, pixels.rows - 4)) != region &&
                      2 * std::max(region.width, region.height) > std::min(pixels.cols, pixels.rows);
  // A horizon's circle is larger on a chart that is centred on its rim, and a short stretch hardly shows how large.
  const double largest = hint.radius && is_cut
                             ? 1.5 * widest * chart.scale * std::tan(std::min(*hint.radius, 85 * degree))
                             : expected * widest;
  const double first_arc = is_cut ? shortest_cut_arc : shortest_arc;
  std::vector<RoughLimb> limbs;
  while (limbs.size() < 2) {
    const double least_arc = limbs.empty() ? first_arc : 2 * shortest_arc;
    const auto circle =
        hint.radius ? best_circle(edges, expected / widest, largest, least_arc)
                    : best_circle(edges, 0.8 * smallest_disk_radius_px, (is_cut ? 5 : 1.5) * longest_side, least_arc);
    if (!circle) break;
    const Vector2 across = circle->radius * (circle->centre.isZero() ? Vector2::UnitX() : circle->centre.normalized());
    const Vector3 near = chart.direction(circle->centre - across);
    const Vector3 far = chart.direction(circle->centre + across);
    RoughLimb limb{{(near + far).normalized(), angle_between(near, far) / 2},
                   std::max(1.0, 0.6 * binning),
                   sky.level,
                   sky.noise,
                   peak - sky.level,
                   peak >= white};
    for (const Edge& edge : edges_along(*circle, edges)) limb.support += edge.strength;
    limbs.push_back(limb);
    std::erase_if(edges, [&](const Edge& edge) {
      return (edge.place - circle->centre).norm() < 1.12 * circle->radius + edge_search_px;
    });
  }
  return limbs;
}

}  // namespace

LimbSearch search_for_limbs(const Image& image, const SphereView& view, const DiskHint& hint) {
  if (std::min(image.pixels.rows, image.pixels.cols) < 2 * smallest_disk_radius_px) return {};
  const Sky sky = measure_sky(image.pixels);
  LimbSearch search;
  for (const cv::Rect& region : bright_regions(image.pixels, sky)) {
    const Vector2 middle(region.x + region.width / 2.0, region.y + region.height / 2.0);
    const auto holds_region = [&](const RoughLimb& limb) {
      return angle_between(view.direction(middle), limb.cone.axis) < 1.05 * limb.cone.radius;
    };
    if (std::ranges::any_of(search.limbs, holds_region)) continue;
    const std::vector<RoughLimb> limbs = limbs_in(image, region, sky, view, hint);
    search.limbs.insert(search.limbs.end(), limbs.begin(), limbs.end());
    if (limbs.empty() && std::max(region.width, region.height) > 4 * smallest_disk_radius_px)
      search.shapeless.push_back(middle);
  }
  return search;
}

}  // namespace starloop

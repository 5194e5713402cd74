#include "camera/stars/quad_seeds.hpp"

#include <algorithm>
#include <cmath>

#include <Eigen/LU>

namespace starloop {
namespace {

// What centroid errors, and the bending that an affine map lacks, may do to a star's place.
constexpr double witness_slack_px = 1.5;
constexpr double witness_slack_fraction = 0.008;
// Half the difference of the map's two scales, over their mean.
constexpr double most_unevenness = 0.055;
// A seed earns a full fit when its neighbours would agree so well by chance less often than this.
constexpr double promising_chance = 0.003;

struct PlanePixel {
  Vector2 pixel;
};

std::vector<PlanePixel> on_plane(std::span<const Vector3> directions, const Matrix3& axes, double focal_px) {
  constexpr double far_away_px = 1e7;
  std::vector<PlanePixel> places(directions.size());
  std::ranges::transform(directions, places.begin(), [&](const Vector3& direction) {
    const Vector3 turned = axes * direction;
    return PlanePixel{turned.z() > 0.2 ? Vector2(focal_px / turned.z() * turned.head<2>()) : Vector2(far_away_px, 0)};
  });
  return places;
}

Vector2 vector_of(const PlanePoint& point) { return {point.x, point.y}; }

/// A star may be taken for a spot of about its own rank or brighter.
std::size_t rivals_of(const SpotPlane& plane, StarId star, StarId anchor) {
  return std::min<std::size_t>(plane.spots.size(), 15 + 3 * (plane.anchor + 1) * (star + 1) / (anchor + 1));
}

/// By least squares, from a group's plane to the spots'.
class AffineFit {
 public:
  void add(const Vector2& from, const Vector2& to) {
    const Vector3 row(from.x(), from.y(), 1);
    information_ += row * row.transpose();
    pull_ += to * row.transpose();
  }
  void solve() {
    covariance_ = information_.inverse();
    map_ = pull_ * covariance_;
  }

  Vector2 operator()(const Vector2& from) const { return map_.leftCols<2>() * from + map_.col(2); }
  Matrix2 slope() const { return map_.leftCols<2>(); }
  /// The sigma of a mapped place, over that of the places which were fitted.
  double leverage(const Vector2& from) const {
    const Vector3 row(from.x(), from.y(), 1);
    return std::sqrt(row.dot(covariance_ * row));
  }

 private:
  Matrix3 information_ = Matrix3::Zero();
  Matrix3 covariance_ = Matrix3::Zero();
  Matrix23 pull_ = Matrix23::Zero();
  Matrix23 map_ = Matrix23::Zero();
};

/// Lays the first star on its spot, and turns and scales the rest as the map does on average.
Seed aligned(const SpotPlane& plane, std::vector<StarMatch> matches, const AffineFit& map, const Matrix3& sky_axes) {
  Lens lens = plane.guess.calibration.lens;
  const bool is_mirrored = map.slope().determinant() < 0;
  if (is_mirrored) {
    for (StarMatch& match : matches) match.spot = flipped(match.spot, lens.width);
  }
  lens.focal_px = std::sqrt(std::abs(map.slope().determinant()));
  const Vector3 first = unproject(lens, matches.front().spot.pixel);
  const Matrix3 seen_axes = plane_axes(first);
  Vector2 turn = Vector2::Zero();
  for (const StarMatch& match : matches) {
    const Vector2 seen = seen_axes.topRows<2>() * unproject(lens, match.spot.pixel);
    const Vector2 listed = sky_axes.topRows<2>() * match.direction;
    turn += Vector2(listed.dot(seen), listed.x() * seen.y() - listed.y() * seen.x());
  }
  const Matrix3 roll = rotation_about(std::atan2(turn.y(), turn.x()) * Vector3::UnitZ());
  return {{.camera_from_icrf = seen_axes.transpose() * roll * sky_axes, .lens = lens, .matches = std::move(matches)},
          is_mirrored};
}

struct Witness {
  double distance;
  Vector2 place;
  StarId star;
};

/// The brightest stars around a quad that are not in it, nearest first.
std::vector<Witness> witnesses_around(const StarGroup& group, IndexedQuad quad, const StarCatalogue& catalogue,
                                      const Matrix3& sky_axes) {
  constexpr double witnesses_wanted = 30;
  constexpr double reach_in_sizes = 3;
  constexpr double furthest = 40 * degree;
  Vector2 middle = Vector2::Zero();
  double size = 0;
  for (std::size_t place = 0; place < 4; ++place) {
    middle += vector_of(group.places[quad.member(place)]) / 4;
    size = std::max(size, vector_of(group.places[quad.member(place)]).norm());
  }
  const double reach = std::min(reach_in_sizes * size, furthest);
  // Where the stars are denser than their mean, the group's own neighbours show it.
  const double brightest =
      witnesses_wanted *
      std::min(4 / square(reach), (quad.group() + 1) * vector_of(group.places[group.count - 1]).squaredNorm() /
                                      (group.count * square(reach)) * 1.5);
  std::vector<Witness> witnesses;
  for (const StarId star : catalogue.cone(sky_axes.row(2), reach,
                                          std::max<std::size_t>(quad.group(), static_cast<std::size_t>(brightest)))) {
    const Vector3 turned = sky_axes * catalogue[star].direction;
    const Vector2 place = turned.head<2>() / turned.z();
    witnesses.push_back({(place - middle).norm(), place, star});
  }
  std::ranges::sort(witnesses, {}, &Witness::distance);
  witnesses.resize(std::min(witnesses.size(), static_cast<std::size_t>(witnesses_wanted)));
  return witnesses;
}

}  // namespace

SpotPlane::SpotPlane(std::span<const Spot> all, std::span<const Vector3> directions, std::size_t touching,
                     const LensGuess& lens_guess)
    : spots(all),
      guess(lens_guess),
      anchor(touching),
      axes(plane_axes(directions[touching])),
      places(on_plane(directions, axes, lens_guess.calibration.lens.focal_px)) {}

bool is_witnessed(const SpotPlane& plane, const SpotQuad& spots, const StarGroup& group, IndexedQuad quad) {
  const auto listed = [&](std::size_t place) { return vector_of(group.places[quad.member(place)]); };
  const auto seen = [&](std::size_t place) { return vector_of(plane.places[spots[place]]); };
  Matrix2 from;
  Matrix2 to;
  for (int side = 0; side < 2; ++side) {
    from.col(side) = listed(side + 1) - listed(0);
    to.col(side) = seen(side + 1) - seen(0);
  }
  const Matrix2 weights = from.inverse();
  const Matrix2 map = to * weights;
  const double upright = square(map(0, 0) + map(1, 1)) + square(map(0, 1) - map(1, 0));
  const double mirrored = square(map(0, 0) - map(1, 1)) + square(map(0, 1) + map(1, 0));
  const double scale = std::sqrt(std::max(upright, mirrored)) / 2 / plane.guess.calibration.lens.focal_px;
  if (std::min(upright, mirrored) > square(most_unevenness) * std::max(upright, mirrored) ||
      scale < plane.guess.shortest || scale > plane.guess.longest ||
      (mirrored > upright && plane.guess.trust == LensTrust::calibrated))
    return false;

  const double slack = witness_slack_px + witness_slack_fraction * to.colwise().norm().mean();
  const std::size_t rivals = rivals_of(plane, 0, 0);
  for (std::size_t member = 1; member < group.count; ++member) {
    if (member == quad.member(0) || member == quad.member(1) || member == quad.member(2) || member == quad.member(3))
      continue;
    const Vector2 along = weights * (vector_of(group.places[member]) - listed(0));
    const double leverage = std::sqrt(along.squaredNorm() + square(1 - along.sum()));
    const Vector2 place = seen(0) + to * along;
    const std::size_t spot = plane.places.nearest(place, rivals);
    if ((vector_of(plane.places[spot]) - place).norm() < slack * std::min(0.5 + leverage / 2, 2.5) &&
        std::ranges::count(spots, spot) == 0)
      return true;
  }
  return false;
}

std::optional<Seed> seed_from(const SpotPlane& plane, const SpotQuad& spots, const StarGroup& group, IndexedQuad quad,
                              const StarSky& sky) {
  constexpr int patience = 7;
  constexpr double neighbourhood_in_gates = 12;
  const Lens& lens = plane.guess.calibration.lens;
  AffineFit map;
  std::vector<std::pair<std::size_t, StarId>> pairs;
  for (std::size_t place = 0; place < spots.size(); ++place) {
    map.add(vector_of(group.places[quad.member(place)]), vector_of(plane.places[spots[place]]));
    pairs.emplace_back(spots[place], group.stars[quad.member(place)]);
  }
  map.solve();
  std::swap(pairs.front(), *std::ranges::find(pairs, quad.group(), &std::pair<std::size_t, StarId>::second));
  const Matrix3 sky_axes = plane_axes(sky.catalogue[quad.group()].direction);
  const double scale = std::sqrt(std::abs(map.slope().determinant()));
  double expected = 0;
  int tried = 0;
  for (const auto& [distance, from, star] : witnesses_around(group, quad, sky.catalogue, sky_axes)) {
    const Vector2 place = map(from);
    const auto pixel = project(lens, plane.axes.transpose() * Vector3(place.x(), place.y(), lens.focal_px));
    if (!pixel || !is_in_image(lens, *pixel)) continue;
    const std::size_t rivals = rivals_of(plane, star, quad.group());
    const std::size_t spot = plane.places.nearest(place, rivals);
    const double gate =
        witness_slack_px * (0.5 + map.leverage(from) / 2) + 2 * witness_slack_fraction * scale * distance;
    const bool is_found = (vector_of(plane.places[spot]) - place).norm() < gate;
    if (std::ranges::any_of(pairs, [&, star = star](const auto& pair) {
          return pair.second == star || (is_found && pair.first == spot);
        }))
      continue;
    const int crowd = plane.places.count_within(place, neighbourhood_in_gates * gate, rivals) - (is_found ? 1 : 0);
    expected += std::max(pi * square(gate) * static_cast<double>(rivals) / lens.width / lens.height,
                         crowd / square(neighbourhood_in_gates));
    if (is_found) {
      pairs.emplace_back(spot, star);
      map.add(from, vector_of(plane.places[spot]));
      map.solve();
    }
    if (++tried > patience * (std::ssize(pairs) - 3)) break;
  }
  if (!(poisson_tail(static_cast<int>(pairs.size() - spots.size()), expected) < promising_chance)) return std::nullopt;
  std::vector<StarMatch> matches(pairs.size());
  std::ranges::transform(pairs, matches.begin(), [&](const auto& pair) {
    return StarMatch{plane.spots[pair.first], pair.second, sky.direction(pair.second)};
  });
  return aligned(plane, std::move(matches), map, sky_axes);
}

}  // namespace starloop

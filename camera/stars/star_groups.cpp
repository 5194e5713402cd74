#include "camera/stars/star_groups.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>

#include "ephem/core/huge_pages.hpp"
#include "ephem/core/parallel.hpp"

namespace starloop {
namespace {

constexpr float closest_pair = 0.04 * degree;
// A ball as wide as a cube holds this many of the stars that are brighter than a whole tier.
constexpr double stars_within_a_cube = 7;
constexpr StarId first_tier = 64;

struct GridStar {
  Eigen::Vector3f direction;
  StarId id = 0;
};

/// The brightest stars, sorted into cubes.
class StarGrid {
 public:
  StarGrid(const StarCatalogue& catalogue, StarId count)
      : across_(1 + static_cast<int>(std::sqrt(count / (2 * stars_within_a_cube)))),
        starts_(static_cast<std::size_t>(across_) * across_ * across_ + 1),
        stars_(count) {
    const auto cube_of = [&](StarId id) {
      const Eigen::Vector3f place = catalogue[id].direction.cast<float>();
      return cube_at(step_of(place.x()), step_of(place.y()), step_of(place.z()));
    };
    for (StarId id = 0; id < count; ++id) ++starts_[cube_of(id)];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (StarId id = 0; id < count; ++id) stars_[--starts_[cube_of(id)]] = {catalogue[id].direction.cast<float>(), id};
  }

  std::span<const GridStar> stars() const { return stars_; }
  float cube_side() const { return 2 / static_cast<float>(across_); }

  void for_each_near(const Eigen::Vector3f& place, const auto& visit) const {
    const auto first = [this](float along) { return std::max(0, step_of(along) - 1); };
    const auto last = [this](float along) { return std::min(across_ - 1, step_of(along) + 1); };
    for (int z = first(place.z()); z <= last(place.z()); ++z) {
      for (int y = first(place.y()); y <= last(place.y()); ++y) {
        const std::uint32_t start = starts_[cube_at(first(place.x()), y, z)];
        visit(stars().subspan(start, starts_[cube_at(last(place.x()), y, z) + 1] - start));
      }
    }
  }

 private:
  int step_of(float along) const {
    return std::min(across_ - 1, static_cast<int>((along + 1) / 2 * static_cast<float>(across_)));
  }
  std::size_t cube_at(int x, int y, int z) const { return (static_cast<std::size_t>(z) * across_ + y) * across_ + x; }

  int across_;
  std::vector<std::uint32_t> starts_;
  std::vector<GridStar> stars_;
};

struct Neighbour {
  float chord_squared = 0;
  const GridStar* star = nullptr;
};

/// The nearest brighter stars, in order: those of a group, and two to spare.
std::span<const Neighbour> nearest_to(const GridStar& star, const StarGrid& grid, std::vector<Neighbour>& near) {
  constexpr std::size_t wanted = group_size + 1;
  std::size_t count = 0;
  grid.for_each_near(star.direction, [&](std::span<const GridStar> others) {
    if (near.size() < count + others.size()) near.resize(2 * (count + others.size()));
    for (const GridStar& other : others) {
      near[count] = {(other.direction - star.direction).squaredNorm(), &other};
      count += other.id < star.id ? 1 : 0;
    }
  });
  // Most are far, and are dropped without a branch that would be guessed wrongly.
  const std::span all(near.data(), count);
  auto reach =
      static_cast<float>(square(grid.cube_side()) * 3 * wanted / static_cast<float>(std::max<std::size_t>(count, 1)));
  const auto is_within = [&reach](const Neighbour& one) { return one.chord_squared < reach; };
  while (std::cmp_less(std::ranges::count_if(all, is_within), std::min(wanted, count))) reach *= 1.4F;
  count = 0;
  for (const Neighbour one : all) {
    near[count] = one;
    count += is_within(one) ? 1 : 0;
  }
  std::ranges::sort(all.first(count), {}, &Neighbour::chord_squared);
  return all.first(std::min(wanted, count));
}

StarGroup group_of(const GridStar& star, std::span<const Neighbour> near) {
  constexpr float widest_chord_squared = 0.6F;
  if (near.empty() || near.front().chord_squared < square(closest_pair)) return {};
  const Eigen::Matrix<float, 2, 3> axes = plane_axes(star.direction.cast<double>()).topRows<2>().cast<float>();
  StarGroup group{.stars = {star.id}, .count = 1};
  for (const auto& [chord_squared, other] : near) {
    if (group.count == group_size || chord_squared > widest_chord_squared) break;
    const auto outshines = [other = other](const Neighbour& rival) {
      return (rival.star->direction - other->direction).squaredNorm() < square(closest_pair) &&
             rival.star->id < other->id;
    };
    if (std::ranges::any_of(near, outshines)) continue;
    const Eigen::Vector2f place = axes * (other->direction - star.direction) / other->direction.dot(star.direction);
    group.places[group.count] = {place.x(), place.y()};
    group.stars[group.count++] = other->id;
  }
  return group;
}

}  // namespace

std::vector<StarGroup> star_groups(const StarCatalogue& catalogue, StarId count) {
  constexpr std::size_t stars_per_job = 4096;
  auto groups = with_room_for<StarGroup>(count);
  groups.resize(count);
  // Each tier is twice the last, so that a cube holds about as many stars in all of them.
  for (StarId end = count, first = 0; end > 0; end = first) {
    first = end > first_tier ? end / 2 : 0;
    const StarGrid grid(catalogue, end);
    in_parallel((end + stars_per_job - 1) / stars_per_job, [&](std::size_t job) {
      std::vector<Neighbour> near;
      const std::span rest = grid.stars().subspan(job * stars_per_job);
      for (const GridStar& star : rest.first(std::min(rest.size(), stars_per_job))) {
        if (star.id >= first) groups[star.id] = group_of(star, nearest_to(star, grid, near));
      }
    });
  }
  return groups;
}

}  // namespace starloop

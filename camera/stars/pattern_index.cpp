#include "camera/stars/pattern_index.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace starloop {
namespace {

constexpr std::size_t indexed_neighbours = 7;
constexpr double stars_per_field = 60;
// A camera sees a closer pair as one star.
constexpr double closest_pair = 0.04 * degree;
constexpr int bin_shift = 3;
constexpr int bins = 256 >> bin_shift;
constexpr std::size_t bucket_count = std::size_t{bins} * bins * bins * bins;

std::uint8_t to_byte(double fraction) { return static_cast<std::uint8_t>(std::clamp(fraction * 256, 0.0, 255.0)); }

std::uint8_t size_code(double chord) {
  constexpr float octaves = 12;
  return to_byte(1 + std::log2(static_cast<float>(chord) / 2) / octaves);
}

std::size_t bucket_of(int a, int b, int c, int d) { return ((std::size_t{bins} * a + b) * bins + c) * bins + d; }

/// A sorting network: the index sorts over a million of these, and branches would be guessed wrongly half the time.
QuadShape shape_of_chords(std::array<float, 6> chords) {
  constexpr std::array<std::array<int, 2>, 12> network{
      {{0, 5}, {1, 3}, {2, 4}, {1, 2}, {3, 4}, {0, 3}, {2, 5}, {0, 1}, {2, 3}, {4, 5}, {1, 2}, {3, 4}}};
  for (const auto& [low, high] : network) {
    const float smaller = std::min(chords[low], chords[high]);
    chords[high] = std::max(chords[low], chords[high]);
    chords[low] = smaller;
  }
  QuadShape shape{.size = chords.back()};
  for (std::size_t index = 0; index < shape.ratios.size(); ++index) shape.ratios[index] = chords[index] / shape.size;
  return shape;
}

/// The star, then its nearest brighter neighbours. Empty for the fainter star of a close pair.
std::vector<StarId> neighbourhood(const StarCatalogue& catalogue, StarId star, const std::vector<bool>& is_usable) {
  const Vector3& centre = catalogue[star].direction;
  std::vector<StarId> near;
  double radius = 2 * std::sqrt(1.7 * indexed_neighbours / (star + 1.0));
  for (bool whole_sky = false; near.size() < indexed_neighbours && !whole_sky; radius *= 1.5) {
    whole_sky = radius >= pi;
    near = catalogue.cone(centre, radius, star);
    std::erase_if(near, [&](StarId other) { return !is_usable[other]; });
  }
  std::ranges::sort(near, std::greater(), [&](StarId other) { return catalogue[other].direction.dot(centre); });
  if (!near.empty() && (catalogue[near.front()].direction - centre).norm() < closest_pair) return {};
  near.resize(std::min(near.size(), indexed_neighbours));
  near.insert(near.begin(), star);
  return near;
}

}  // namespace

QuadShape shape_of(const Quad& quad) {
  const auto chord = [&quad](int a, int b) { return static_cast<float>((quad[a] - quad[b]).norm()); };
  return shape_of_chords({chord(0, 1), chord(0, 2), chord(0, 3), chord(1, 2), chord(1, 3), chord(2, 3)});
}

PatternIndex::PatternIndex(const StarCatalogue& catalogue, double smallest_solid_angle)
    : bucket_starts_(bucket_count + 1) {
  const auto star_count = static_cast<StarId>(
      std::min<double>({stars_per_field * 4 * pi / smallest_solid_angle, static_cast<double>(catalogue.size()),
                        std::numeric_limits<std::uint16_t>::max()}));
  std::vector<Entry> unsorted;
  unsorted.reserve(star_count * indexed_neighbours * (indexed_neighbours - 1) * (indexed_neighbours - 2) / 6);
  std::vector<bool> is_usable(star_count);
  for (StarId star = 0; star < star_count; ++star) {
    const std::vector<StarId> group = neighbourhood(catalogue, star, is_usable);
    is_usable[star] = !group.empty();
    const int count = static_cast<int>(group.size());
    Eigen::Matrix<float, indexed_neighbours + 1, indexed_neighbours + 1> chord;
    for (int a = 0; a < count; ++a) {
      for (int b = a + 1; b < count; ++b) {
        chord(a, b) = static_cast<float>((catalogue[group[a]].direction - catalogue[group[b]].direction).norm());
      }
    }
    const auto id = [&group](int member) { return static_cast<std::uint16_t>(group[member]); };
    for (int a = 1; a < count; ++a) {
      for (int b = a + 1; b < count; ++b) {
        for (int c = b + 1; c < count; ++c) {
          const QuadShape shape =
              shape_of_chords({chord(0, a), chord(0, b), chord(0, c), chord(a, b), chord(a, c), chord(b, c)});
          Entry& entry = unsorted.emplace_back(Entry{{id(0), id(a), id(b), id(c)}, {}, size_code(shape.size)});
          std::ranges::transform(shape.ratios, entry.ratios.begin(), to_byte);
        }
      }
    }
  }

  const auto bucket = [](const Entry& entry) {
    const auto& ratios = entry.ratios;
    return bucket_of(ratios[0] >> bin_shift, ratios[1] >> bin_shift, ratios[2] >> bin_shift, ratios[3] >> bin_shift);
  };
  for (const Entry& entry : unsorted) ++bucket_starts_[bucket(entry)];
  std::partial_sum(bucket_starts_.begin(), bucket_starts_.end(), bucket_starts_.begin());
  entries_.resize(unsorted.size());
  // Filling from the back leaves each bucket's brightest groups first.
  for (auto entry = unsorted.rbegin(); entry != unsorted.rend(); ++entry)
    entries_[--bucket_starts_[bucket(*entry)]] = *entry;
}

std::vector<std::array<StarId, 4>> PatternIndex::find(const QuadShape& shape, double tolerance, double smallest,
                                                      double largest) const {
  std::array<std::uint8_t, 5> low{};
  std::array<std::uint8_t, 5> high{};
  for (std::size_t index = 0; index < low.size(); ++index) {
    low[index] = to_byte(shape.ratios[index] - tolerance);
    high[index] = to_byte(shape.ratios[index] + tolerance);
  }
  const std::uint8_t smallest_code = size_code(smallest);
  const std::uint8_t largest_code = size_code(largest);
  const auto fits = [&](const Entry& entry) {
    bool inside = entry.log_size >= smallest_code && entry.log_size <= largest_code;
    for (std::size_t index = 0; inside && index < low.size(); ++index) {
      inside = entry.ratios[index] >= low[index] && entry.ratios[index] <= high[index];
    }
    return inside;
  };

  std::vector<std::array<StarId, 4>> found;
  for (int a = low[0] >> bin_shift; a <= high[0] >> bin_shift; ++a) {
    for (int b = low[1] >> bin_shift; b <= high[1] >> bin_shift; ++b) {
      for (int c = low[2] >> bin_shift; c <= high[2] >> bin_shift; ++c) {
        const std::uint32_t end = bucket_starts_[bucket_of(a, b, c, high[3] >> bin_shift) + 1];
        for (std::uint32_t slot = bucket_starts_[bucket_of(a, b, c, low[3] >> bin_shift)]; slot < end; ++slot) {
          const Entry& entry = entries_[slot];
          if (fits(entry)) found.push_back({entry.stars[0], entry.stars[1], entry.stars[2], entry.stars[3]});
        }
      }
    }
  }
  return found;
}

}  // namespace starloop

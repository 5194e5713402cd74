#include "camera/stars/pattern_index.hpp"

#include <algorithm>
#include <numeric>

#include "ephem/core/huge_pages.hpp"
#include "ephem/core/parallel.hpp"

namespace starloop {
namespace {

// Past this many stars, each is joined with fewer of its neighbours.
constexpr StarId fully_indexed_stars = 50'000;
constexpr std::uint32_t fewer_members = 6;

std::size_t most_quads_before(StarId star) {
  const auto threes_among = [](std::size_t count) { return count * (count - 1) * (count - 2) / 6; };
  const StarId fully = std::min(star, fully_indexed_stars);
  return fully * threes_among(group_size - 1) + (star - fully) * threes_among(fewer_members - 1);
}

using KeyBytes = std::array<std::uint8_t, 4>;
constexpr std::array<int, 4> bin_shifts{3, 3, 4, 4};
constexpr std::size_t bucket_count = 1U << 18;

KeyBytes bytes_of(const std::array<float, 4>& key, float ratio_change = 0, float side_change = 0) {
  const auto byte = [](float fraction) { return static_cast<std::uint8_t>(std::clamp(fraction * 256, 0.0F, 255.0F)); };
  return {byte(0.25F + 0.75F * (key[0] + ratio_change)), byte(key[1] + ratio_change), byte(2 * (key[2] + side_change)),
          byte(2 * (key[3] + side_change))};
}

std::size_t bucket_of(std::size_t a, std::size_t b, std::size_t c, std::size_t d) {
  return a << 13 | b << 8 | c << 4 | d;
}

std::size_t bucket_of(const KeyBytes& key) {
  return bucket_of(key[0] >> bin_shifts[0], key[1] >> bin_shifts[1], key[2] >> bin_shifts[2], key[3] >> bin_shifts[3]);
}

}  // namespace

double PatternIndex::stars_for(double solid_angle) {
  constexpr double stars_per_field = 60;
  return stars_per_field * 4 * pi / solid_angle;
}

std::span<const PatternIndex::Entry> PatternIndex::fill_entries(StarId first, StarId end, Entry* entries) const {
  std::size_t filled = 0;
  for (StarId star = first; star < end; ++star) {
    const auto& [places, stars, all] = groups_[star];
    const std::uint32_t count = star < fully_indexed_stars ? all : std::min(all, fewer_members);
    for (std::uint8_t c = 3; c < count; ++c) {
      for (std::uint8_t b = 2; b < c; ++b) {
        for (std::uint8_t a = 1; a < b; ++a) {
          const auto shape = shape_of({places[0], places[a], places[b], places[c]});
          if (!shape) continue;
          const KeyBytes members{0, a, b, c};
          const auto& order = shape->order;
          entries[filled++] = {{star, {members[order[0]], members[order[1]], members[order[2]], members[order[3]]}},
                               bytes_of(shape->key)};
        }
      }
    }
  }
  return {entries, filled};
}

PatternIndex::PatternIndex(const StarCatalogue& catalogue, double smallest_solid_angle)
    : groups_(star_groups(catalogue, static_cast<StarId>(std::min<double>({stars_for(smallest_solid_angle),
                                                                           static_cast<double>(catalogue.size()),
                                                                           IndexedQuad::most_groups})))),
      bucket_starts_(bucket_count + 1) {
  constexpr StarId stars_per_job = 2000;
  const auto count = static_cast<StarId>(groups_.size());
  auto unsorted = with_room_for<Entry>(most_quads_before(count));
  unsorted.resize(most_quads_before(count));
  std::vector<std::span<const Entry>> parts((count + stars_per_job - 1) / stars_per_job);
  in_parallel(parts.size(), [&](std::size_t job) {
    const auto first = static_cast<StarId>(job * stars_per_job);
    parts[job] = fill_entries(first, std::min(count, first + stars_per_job), &unsorted[most_quads_before(first)]);
  });
  for (const auto& part : parts) {
    for (const Entry& entry : part) ++bucket_starts_[bucket_of(entry.key)];
  }
  std::partial_sum(bucket_starts_.begin(), bucket_starts_.end(), bucket_starts_.begin());
  entries_ = with_room_for<Entry>(bucket_starts_.back());
  entries_.resize(bucket_starts_.back());
  // Filling from the back leaves each bucket's brightest groups first.
  for (; !parts.empty(); parts.pop_back()) {
    for (auto entry = parts.back().rbegin(); entry != parts.back().rend(); ++entry)
      entries_[--bucket_starts_[bucket_of(entry->key)]] = *entry;
  }
}

void PatternIndex::find(const QuadShape& shape, float ratio_tolerance, float side_tolerance, double brightest,
                        std::vector<IndexedQuad>& found) const {
  const KeyBytes low = bytes_of(shape.key, -ratio_tolerance, -side_tolerance);
  const KeyBytes high = bytes_of(shape.key, ratio_tolerance, side_tolerance);
  const auto end_star = static_cast<StarId>(std::min<double>(brightest, IndexedQuad::most_groups));
  const auto is_inside = [&](const Entry& entry, int part) {
    return static_cast<std::size_t>(static_cast<std::uint8_t>(entry.key[part] - low[part]) <= high[part] - low[part]);
  };
  std::size_t count = 0;
  const auto search = [&](std::size_t bucket) {
    const std::uint32_t end = bucket_starts_[bucket + 1];
    for (std::uint32_t slot = bucket_starts_[bucket]; slot < end && entries_[slot].quad.group() < end_star; ++slot) {
      const Entry& entry = entries_[slot];
      if (count == found.size()) found.resize(2 * count + 1);
      found[count] = entry.quad;
      count += is_inside(entry, 0) & is_inside(entry, 1) & is_inside(entry, 2) & is_inside(entry, 3);
    }
  };
  for (int a = low[0] >> bin_shifts[0]; a <= high[0] >> bin_shifts[0]; ++a) {
    for (int b = low[1] >> bin_shifts[1]; b <= high[1] >> bin_shifts[1]; ++b) {
      for (int c = low[2] >> bin_shifts[2]; c <= high[2] >> bin_shifts[2]; ++c) {
        for (int d = low[3] >> bin_shifts[3]; d <= high[3] >> bin_shifts[3]; ++d) search(bucket_of(a, b, c, d));
      }
    }
  }
  found.resize(count);
}

}  // namespace starloop

#include "ephem/sky/star_catalogue.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "ephem/core/csv.hpp"
#include "ephem/core/huge_pages.hpp"
#include "ephem/core/sky_axes.hpp"
#include "ephem/data/embedded.hpp"

namespace starloop {
namespace {

constexpr std::size_t smallest_tier = 128;
constexpr double stars_per_cell = 2;

int band_of(double dec, int bands) { return std::clamp(static_cast<int>((dec / pi + 0.5) * bands), 0, bands - 1); }
int sector_of(double ra, int bands) { return static_cast<int>(std::floor(ra / pi * bands)); }

/// make_deep_stars.py describes the bytes.
std::vector<Star> with_faint_stars(const StarCatalogue& bright) {
  constexpr std::size_t record_bytes = 7;
  constexpr double step = 0x1p-24;
  constexpr double magnitude_step = 0.05;
  std::string_view bytes = embedded_deep_stars();
  bytes.remove_prefix(bytes.find('\n') + 1);
  auto stars = with_room_for<Star>(bright.size() + bytes.size() / record_bytes);
  StarId next = 0;
  for (; !bytes.empty(); bytes.remove_prefix(record_bytes)) {
    const auto byte = [&bytes](int index) { return static_cast<unsigned char>(bytes[index]); };
    const auto share = [&](int first) { return step * (byte(first) | byte(first + 1) << 8 | byte(first + 2) << 16); };
    const double magnitude = magnitude_step * byte(record_bytes - 1);
    while (next < bright.size() && bright[next].magnitude <= magnitude) stars.push_back(bright[next++]);
    stars.push_back({.direction = direction_of({2 * pi * share(0), pi * (share(3) - 0.5)}), .magnitude = magnitude});
  }
  return stars;
}

}  // namespace

StarCatalogue::StarCatalogue(std::vector<Star> stars) : stars_(std::move(stars)) {
  if (!std::ranges::is_sorted(stars_, {}, &Star::magnitude)) std::ranges::stable_sort(stars_, {}, &Star::magnitude);
  std::vector<RaDec> places(stars_.size());
  std::ranges::transform(stars_, places.begin(), [](const Star& star) { return ra_dec_of(star.direction); });
  for (std::size_t count = smallest_tier; count < stars_.size(); count *= 2) tiers_.push_back(make_tier(count, places));
  tiers_.push_back(make_tier(stars_.size(), places));
}

StarCatalogue::Tier StarCatalogue::make_tier(std::size_t count, const std::vector<RaDec>& places) const {
  const int bands = 1 + static_cast<int>(std::sqrt(static_cast<double>(count) / stars_per_cell / 2));
  const int sectors = 2 * bands;
  const auto cell_of = [&](StarId id) {
    return band_of(places[id].dec, bands) * sectors + sector_of(places[id].ra, bands) % sectors;
  };
  Tier tier{count, bands, std::vector<std::uint32_t>(bands * sectors + 1), std::vector<StarId>(count)};
  for (StarId id = 0; id < count; ++id) ++tier.cell_starts[cell_of(id)];
  std::partial_sum(tier.cell_starts.begin(), tier.cell_starts.end(), tier.cell_starts.begin());
  for (StarId id = 0; id < count; ++id) tier.ids[--tier.cell_starts[cell_of(id)]] = id;
  return tier;
}

std::vector<StarId> StarCatalogue::cone(const Vector3& centre, double radius, std::size_t brightest) const {
  const Tier& tier = *std::ranges::lower_bound(tiers_, std::min(brightest, size()), {}, &Tier::count);
  const RaDec place = ra_dec_of(centre);
  const int sectors = 2 * tier.bands;
  const bool holds_a_pole = std::abs(place.dec) + radius >= pi / 2;
  const double half_width = holds_a_pole ? pi : std::asin(std::min(1.0, std::sin(radius) / std::cos(place.dec)));
  const int first_sector = sector_of(place.ra - half_width, tier.bands) + sectors;
  const int sector_count = std::min(sectors, sector_of(place.ra + half_width, tier.bands) + sectors - first_sector + 1);
  const double smallest_cosine = radius < pi ? std::cos(radius) : -2;

  std::vector<StarId> found;
  const int last_band = band_of(place.dec + radius, tier.bands);
  for (int band = band_of(place.dec - radius, tier.bands); band <= last_band; ++band) {
    for (int sector = first_sector; sector < first_sector + sector_count; ++sector) {
      const int cell = band * sectors + sector % sectors;
      for (std::uint32_t slot = tier.cell_starts[cell]; slot < tier.cell_starts[cell + 1]; ++slot) {
        const StarId id = tier.ids[slot];
        if (id < brightest && stars_[id].direction.dot(centre) >= smallest_cosine) found.push_back(id);
      }
    }
  }
  std::ranges::sort(found);
  return found;
}

StarCatalogue read_star_catalogue(const TextFile& file) {
  CsvReader csv(file, {"ra_deg", "dec_deg", "magnitude"});
  const std::size_t ra_column = csv.column("ra_deg");
  const std::size_t dec_column = csv.column("dec_deg");
  const std::size_t magnitude_column = csv.column("magnitude");
  // The second names are Gaia's, in the same units.
  const auto either = [&csv](std::string_view name, std::string_view other) {
    return csv.find_column(csv.find_column(name) ? name : other);
  };
  const auto pm_ra_column = either("pm_ra_mas_yr", "pmra");
  const auto pm_dec_column = either("pm_dec_mas_yr", "pmdec");
  const auto parallax_column = either("parallax_mas", "parallax");
  const auto epoch_column = either("ref_epoch", "epoch");
  std::vector<Star> stars;
  while (csv.next_row()) {
    const RaDec place{csv.number_within(ra_column, -180, 360) * degree,
                      csv.number_within(dec_column, -90, 90) * degree};
    const Vector3 direction = direction_of(place);
    const Vector3 east = east_of(place);
    const Vector3 motion = csv.optional_number(pm_ra_column).value_or(0) * east +
                           csv.optional_number(pm_dec_column).value_or(0) * cross(direction, east);
    const double years_on = csv.optional_number(epoch_column) ? csv.number_within(*epoch_column, 1900, 2100) - 2000 : 0;
    stars.push_back({years_on == 0 ? direction : Vector3(direction - years_on * milliarcsec * motion).normalized(),
                     motion * (milliarcsec / julian_year),
                     csv.optional_number(parallax_column).value_or(0) * milliarcsec,
                     csv.number_within(magnitude_column, -30, 30)});
  }
  if (stars.empty()) throw InputError(file.name + ": holds no stars");
  return StarCatalogue(std::move(stars));
}

StarCatalogue built_in_stars() {
  StarCatalogue catalogue = read_star_catalogue({"the built-in catalogue", std::string(embedded_stars())});
  catalogue.deeper = deep_stars;
  return catalogue;
}

const StarCatalogue& deep_stars() {
  static const StarCatalogue catalogue(with_faint_stars(built_in_stars()));
  return catalogue;
}

}  // namespace starloop

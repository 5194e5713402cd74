#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "ephem/core/geometry.hpp"
#include "ephem/core/text.hpp"

namespace starloop {

/// At epoch J2000, as seen from the solar system's barycentre.
struct Star {
  Vector3 direction = Vector3::UnitX();
  Vector3 proper_motion = Vector3::Zero();  // radians a second, across `direction`
  double parallax = 0;
  double magnitude = 0;
};

/// A star's place in its catalogue, which is also its rank by brightness.
using StarId = std::uint32_t;

class StarCatalogue {
 public:
  explicit StarCatalogue(std::vector<Star> stars);

  std::size_t size() const { return stars_.size(); }
  const Star& operator[](StarId id) const { return stars_[id]; }

  /// Of the `brightest` stars in the sky, those within `radius` of the unit vector `centre` at J2000, brightest first.
  std::vector<StarId> cone(const Vector3& centre, double radius,
                           std::size_t brightest = std::numeric_limits<std::size_t>::max()) const;

  /// Gives a catalogue with these stars and fainter ones, if there is one.
  const StarCatalogue& (*deeper)() = nullptr;

 private:
  /// The brightest `count` stars, sorted into cells of declination and right ascension.
  struct Tier {
    std::size_t count = 0;
    int bands = 0;
    std::vector<std::uint32_t> cell_starts;
    std::vector<StarId> ids;
  };
  Tier make_tier(std::size_t count, const std::vector<RaDec>& places) const;

  std::vector<Star> stars_;
  std::vector<Tier> tiers_;
};

/// A CSV file with the columns ra_deg, dec_deg and magnitude, and optionally pm_ra_mas_yr (times cos dec),
/// pm_dec_mas_yr and parallax_mas.
StarCatalogue read_star_catalogue(const TextFile& file);

/// Hipparcos and Tycho, to magnitude 8.
StarCatalogue built_in_stars();

/// Those, and enough of Tycho-2 to give every part of the sky 9 stars in a square degree. It is made on first use.
const StarCatalogue& deep_stars();

/// Below this field, the built-in stars are too few in parts of the sky.
inline constexpr double narrowest_shallow_field = 5 * degree;

}  // namespace starloop

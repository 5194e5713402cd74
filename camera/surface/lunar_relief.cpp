#include "camera/surface/lunar_relief.hpp"

#include <algorithm>

#include <opencv2/imgproc.hpp>

#include "camera/surface/built_in_maps.hpp"
#include "ephem/bodies/body.hpp"
#include "ephem/core/csv.hpp"
#include "ephem/core/parallel.hpp"
#include "ephem/core/random.hpp"
#include "ephem/data/embedded.hpp"

namespace starloop {
namespace {

constexpr int relief_rows = 1536;
/// Ejecta reach this many radii from a crater's centre.
constexpr float ejecta_reach = 1.7F;
constexpr double mare_depth_km = 2.5;
constexpr double mean_highland_share = 0.83;

// The highlands have some 900 craters over 10 km on each million square km, and a quarter as many for each doubling.
// Few over 40 km are without a name.
constexpr double unnamed_craters_per_km2 = 7e-4;
constexpr double largest_unnamed_km = 40;
constexpr double mare_share_of_craters = 0.03;

struct Crater {
  double latitude;
  double longitude;
  double diameter_km;
  /// Of a fresh one's depth.
  double freshness;
};

double moon_radius() { return facts_of(Body::moon).equatorial_radius; }

/// A grid of lunar_highlands(), which is quicker to ask about one place.
cv::Mat1f highland_grid() {
  cv::Mat1f grid(2 * batch_size, 4 * batch_size);
  VectorBatch places;
  Batch shares;
  for (int row = 0; row < grid.rows; ++row) {
    for (int first = 0; first < grid.cols; first += batch_size) {
      const double colatitude = pi * (row + 0.5) / grid.rows;
      for (int ray = 0; ray < int{batch_size}; ++ray) {
        const double longitude = pi * (first + ray + 0.5) / grid.rows - pi;
        places[0][ray] = static_cast<float>(std::sin(colatitude) * std::cos(longitude));
        places[1][ray] = static_cast<float>(std::sin(colatitude) * std::sin(longitude));
        places[2][ray] = static_cast<float>(std::cos(colatitude));
      }
      lunar_highlands().values(places, {}, shares);
      std::ranges::copy(shares, &grid(row, first));
    }
  }
  return grid;
}

double share_at(const cv::Mat1f& grid, double latitude, double longitude) {
  return grid(std::min(grid.rows - 1, static_cast<int>((0.5 - latitude / pi) * grid.rows)),
              static_cast<int>((1 + longitude / pi) * grid.rows) % grid.cols);
}

std::vector<Crater> lunar_craters(const cv::Mat1f& highlands) {
  constexpr double smallest_flooded_km = 45;
  std::vector<Crater> craters;
  for (const auto& [latitude, longitude, diameter_km] : named_lunar_craters()) {
    Crater crater{latitude, longitude, diameter_km, 0.75};
    // A large crater with a dark floor has been filled by lava.
    if (crater.diameter_km > smallest_flooded_km)
      crater.freshness *= std::lerp(0.5, 1, share_at(highlands, crater.latitude, crater.longitude));
    craters.push_back(crater);
  }
  Random random(1, "lunar craters");
  const auto count = static_cast<int>(unnamed_craters_per_km2 * 4 * pi * square(moon_radius()));
  for (int index = 0; index < count; ++index) {
    const Crater crater{std::asin(random.uniform(-1, 1)), random.uniform(0, 2 * pi),
                        smallest_mapped_crater_km / std::sqrt(random.uniform()), random.uniform(0.1, 0.6)};
    const double chance = std::lerp(mare_share_of_craters, 1, share_at(highlands, crater.latitude, crater.longitude));
    if (random.uniform() < chance && crater.diameter_km < largest_unnamed_km) craters.push_back(crater);
  }
  return craters;
}

/// Heights are in the Moon's radii, and the floor's radius is in the crater's.
struct CraterShape {
  float depth;
  float rim;
  float floor;
  float peak;
};

/// Pike's (1977) fits to fresh lunar craters: bowls up to about 15 km, and flat floors beyond.
CraterShape shape_of(const Crater& crater) {
  const double size = crater.diameter_km;
  const double scale = crater.freshness / moon_radius();
  const double depth = scale * std::min(0.196 * std::pow(size, 1.01), 1.044 * std::pow(size, 0.301));
  const double rim = scale * std::min(0.036 * std::pow(size, 1.014), 0.236 * std::pow(size, 0.399));
  const double floor = std::min({0.031 * std::pow(size, 0.765), 0.187 * std::pow(size, 0.249), 0.7});
  const double peak = size > 30 && size < 150 ? 0.3 * depth : 0;
  return {static_cast<float>(depth), static_cast<float>(rim), static_cast<float>(floor), static_cast<float>(peak)};
}

/// Along a row, the squared distance from the centre, in the crater's radii, is `nearest + spread * haversines[i]`.
STARLOOP_VECTOR_CLONES void dig_row(float* __restrict heights, const float* __restrict haversines, int count,
                                    float nearest, float spread, CraterShape shape) {
  for (int column = 0; column < count; ++column) {
    const float radius = std::sqrt(nearest + spread * haversines[column]);
    const float wall = clamped((radius - shape.floor) / (1 - shape.floor), 0, 1);
    const float apron = clamped((ejecta_reach - radius) / (ejecta_reach - 1), 0, 1);
    heights[column] += shape.rim * apron * apron * apron - shape.depth * (1 - wall * wall) +
                       shape.peak * (1 - smooth_step(radius, 0, 0.2F));
  }
}

void dig(cv::Mat1f& heights, const cv::Range& rows, const Crater& crater) {
  const double cell = pi / heights.rows;
  const double radius = crater.diameter_km / 2 / moon_radius();
  const double reach = ejecta_reach * radius;
  const int first_row = std::max(rows.start, cvFloor((pi / 2 - crater.latitude - reach) / cell));
  const int end_row = std::min(rows.end, cvCeil((pi / 2 - crater.latitude + reach) / cell));
  if (first_row >= end_row) return;
  const double half_width =
      std::abs(crater.latitude) + reach < pi / 2 ? std::asin(std::sin(reach) / std::cos(crater.latitude)) : pi;
  const int first = cvFloor((crater.longitude + pi - half_width) / cell);
  const int count = std::min(heights.cols, cvCeil(2 * half_width / cell) + 1);
  std::vector<float> haversines(count);
  for (int column = 0; column < count; ++column)
    haversines[column] =
        static_cast<float>(square(std::sin(((first + column + 0.5) * cell - pi - crater.longitude) / 2)));
  const int start = (first + heights.cols) % heights.cols;
  const int before_edge = std::min(count, heights.cols - start);
  const CraterShape shape = shape_of(crater);
  for (int row = first_row; row < end_row; ++row) {
    const double latitude = pi / 2 - (row + 0.5) * cell;
    const auto nearest = static_cast<float>(square((latitude - crater.latitude) / radius));
    const auto spread = static_cast<float>(4 * std::cos(latitude) * std::cos(crater.latitude) / square(radius));
    dig_row(&heights(row, start), haversines.data(), before_edge, nearest, spread, shape);
    dig_row(heights[row], haversines.data() + before_edge, count - before_edge, nearest, spread, shape);
  }
}

GlobeMap make_lunar_heights() {
  const cv::Mat1f highlands = highland_grid();
  const std::vector<Crater> craters = lunar_craters(highlands);
  cv::Mat1f heights;
  cv::resize((highlands - mean_highland_share) * (mare_depth_km / moon_radius()), heights,
             {2 * relief_rows, relief_rows});
  in_parallel(2, [&](std::size_t half) {
    const int first = static_cast<int>(half) * relief_rows / 2;
    for (const Crater& crater : craters) dig(heights, {first, first + relief_rows / 2}, crater);
  });
  // The Moon's radius is its mean.
  double sum = 0;
  for (int row = 0; row < relief_rows; ++row)
    sum += cv::mean(heights.row(row))[0] * std::sin(pi * (row + 0.5) / relief_rows);
  heights -= sum * pi / 2 / relief_rows;
  return GlobeMap(heights);
}

}  // namespace

std::vector<NamedCrater> named_lunar_craters() {
  std::vector<NamedCrater> craters;
  const TextFile gazetteer{"the built-in craters", std::string(embedded_moon_craters())};
  for (CsvReader csv(gazetteer, {"diameter_km"}); csv.next_row();)
    craters.push_back({csv.number(0) * degree, csv.number(1) * degree, csv.number(2)});
  return craters;
}

const GlobeMap& built_in_lunar_heights() {
  static const GlobeMap map = make_lunar_heights();
  return map;
}

}  // namespace starloop

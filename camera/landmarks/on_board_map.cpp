#include "camera/landmarks/on_board_map.hpp"

#include <fmt/core.h>

#include "camera/surface/body_maps.hpp"
#include "ephem/core/random.hpp"

namespace starloop {
namespace {

/// The angle at the body's centre over which the warp changes.
constexpr double warp_length = 0.2;
constexpr int warp_waves = 32;
// The sigmas in km suit a moon or a planet. A small body has no more than this share of its radius.
constexpr double most_error_radii = 0.002;
// The built-in pictures were not made for navigation, and may be this many of their own cells from the real ground.
constexpr double built_in_shift_cells = 0.3;
constexpr double built_in_warp_cells = 0.5;

void add_errors(OnBoardMap& map, Random random) {
  map.shift = map.shift_sigma * random.normal_vector();
  for (int wave = 0; wave < warp_waves; ++wave)
    map.warp.push_back({random.normal_vector() / warp_length, random.uniform(0, 2 * pi),
                        map.warp_sigma * std::sqrt(2.0 / warp_waves) * random.normal_vector()});
}

}  // namespace

Result<OnBoardMap> on_board_map(const BodyModel& body, const MapSettings& settings) {
  if (!has_landmarks(body) && body.id != Body::earth)
    return Failure{fmt::format("there is no map or shape model of {}", body.id.name())};
  OnBoardMap map{.radii = body.radii, .has_clouds = body.id == Body::earth, .cell = INFINITY};
  const GlobeMap* albedo = albedo_map_of(body);
  for (const auto& [own, copy] : {std::pair(albedo, &map.albedo), {height_map_of(body), &map.heights}}) {
    if (own != nullptr)
      map.cell = std::min<double>(map.cell, copy->emplace(own->coarsened(settings.coarsening)).cell_size());
  }
  map.mesh = mesh_of(body, settings.coarsening);
  // A face's edges are sharp, so it shows finer detail than a cell of its size would.
  if (map.mesh != nullptr) map.cell = std::min(map.cell, map.mesh->edge / 4);
  if (albedo == nullptr && body.is_surveyed) {
    map.markings = markings_of(body);
    map.cell = std::min(map.cell, settings.coarsening * FractalNoise::finest_size());
  }

  map.shift_sigma = std::min(settings.shift_km, most_error_radii * body.radius() / 2);
  map.warp_sigma = std::min(settings.warp_km, most_error_radii * body.radius());
  if (settings.add_errors) {
    add_errors(map, Random(settings.seed, "map", body.naif_id));
  } else if (albedo != nullptr && body.albedo_map.empty()) {
    const double cell_km = albedo->cell_size() * body.radius();
    map.shift_sigma = std::max(map.shift_sigma, built_in_shift_cells * cell_km);
    map.warp_sigma = std::max(map.warp_sigma, built_in_warp_cells * cell_km);
  }
  return map;
}

Vector3 charted(const OnBoardMap& map, const Vector3& ground) {
  const Vector3 up = ground.normalized();
  Vector3 place = ground + map.shift;
  for (const auto& [number, phase, amplitude] : map.warp) place += std::cos(number.dot(up) + phase) * amplitude;
  return place;
}

double warp_correlation(const Vector3& a, const Vector3& b) {
  return std::exp(-(a.normalized() - b.normalized()).squaredNorm() / (2 * square(warp_length)));
}

}  // namespace starloop

#include "camera/bodies/limb_readings.hpp"

#include <algorithm>

#include "ephem/core/statistics.hpp"

namespace starloop {

std::vector<Reading> read_sectors(const std::vector<Sector>& sectors, const LimbModel& model, std::size_t stride) {
  std::vector<Reading> readings;
  for (std::size_t index = stride / 2; index < sectors.size(); index += stride) {
    const Sector& sector = sectors[index];
    const auto equations = sector_equations(sector, model);
    if (equations && equations->information(limb_shift, limb_shift) > 1 / square(model.blur_px)) {
      readings.push_back({&sector, *equations});
    }
  }
  return readings;
}

double roughness_squared(const std::vector<Reading>& readings) {
  constexpr double least_roughness_px = 0.01;
  std::vector<double> excess(readings.size());
  std::ranges::transform(readings, excess.begin(), [](const Reading& reading) {
    return square(sigma_per_mad * reading.shift()) - reading.variance();
  });
  return std::max(median(excess), square(least_roughness_px));
}

double residual_noise(const std::vector<Reading>& readings, const LimbModel& model) {
  std::vector<double> misfits(readings.size());
  std::ranges::transform(readings, misfits.begin(), [](const Reading& reading) { return reading.equations.misfit; });
  return model.noise * std::sqrt(median(misfits));
}

bool belies_map(const std::vector<Reading>& readings) {
  constexpr double benefit_of_the_doubt = 1.2;
  Moments with_map;
  Moments without;
  for (const Reading& reading : readings) {
    const double albedo = std::max(reading.equations.albedo_counts, 1.0);
    with_map.add(std::log(albedo));
    without.add(std::log(albedo * reading.equations.mapped_albedo));
  }
  return with_map.sigma() > benefit_of_the_doubt * without.sigma();
}

}  // namespace starloop

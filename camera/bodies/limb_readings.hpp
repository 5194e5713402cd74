#pragma once

#include "camera/bodies/limb_sector.hpp"

namespace starloop {

/// One sector's say: how far out it sees the limb, if the other unknowns are right.
struct Reading {
  const Sector* sector;
  SectorEquations equations;

  double shift() const { return equations.pull[limb_shift] / equations.information(limb_shift, limb_shift); }
  double variance() const { return 1 / equations.information(limb_shift, limb_shift); }
};

/// A reading further out than this loses its weight.
inline constexpr double outlier_sigmas = 3;

/// Of every `stride`th sector, but for those that cannot place the limb within the blur.
std::vector<Reading> read_sectors(const std::vector<Sector>& sectors, const LimbModel& model, std::size_t stride);

/// The variance of the sectors' shifts that their noise and markings do not explain: terrain, mostly.
double roughness_squared(const std::vector<Reading>& readings);

/// The scatter of the pixels about the model.
double residual_noise(const std::vector<Reading>& readings, const LimbModel& model);

/// Whether the stretches' brightnesses are less even for having been divided by the map's.
bool belies_map(const std::vector<Reading>& readings);

}  // namespace starloop

#pragma once

#include <array>
#include <map>

#include "ephem/sky/sighting.hpp"
#include "nav/estimation/filter.hpp"

namespace starloop {

struct BiasSettings {
  /// Markings and air shift a body's apparent centre and size, and change only slowly. The camera says by how much,
  /// and these two sigmas are added to that.
  Treatment limb = Treatment::estimate;
  double limb_sigma_arcsec = 0;
  double limb_sigma_km = 0;
  /// Markings are renewed sooner if the body spins, or the view of it changes.
  double limb_time_h = 8;
  /// A body's limb also lies at a height of its own, which does not change.
  double limb_height_sigma_km = 3;
  /// Of the map that landmarks are found by. The camera says how large they are.
  Treatment map = Treatment::estimate;
  /// Between the exposure for the stars and the one for the body, fixed in the camera.
  Treatment alignment = Treatment::estimate;
  double alignment_sigma_arcsec = 0.5;
  Treatment clock = Treatment::consider;
  double clock_sigma_s = 0.1;
};

/// Sightings as the filter takes them: two angles, and the angular radius if there is one.
///
///   angles = apparent direction + limb's shift + camera's alignment + clock's offset times the direction's rate
///   radius = asin(R / range) + limb's growth + limb's height / range
///
/// The limb's shift and growth are the lasting errors that the camera gives with the sighting, so they scale with lens
/// and range. On axes toward and across the Sun, each is the root of its covariance times unit unknowns, which drift or
/// stay.
///
/// Landmarks give a position, and so the same three numbers. Their map's warp drifts and their lens is steady, in
/// unknowns of their own, and the map's shift is three constants on the body's axes.
///
/// The direction has light time, bending and aberration. The ephemeris is taken as exact, and the rest of the
/// covariance as white noise.
class SightingModel {
 public:
  /// Adds the biases to `unknowns`, with limb biases for each of `bodies`. `ephemeris` must outlive the model.
  SightingModel(const Ephemeris& ephemeris, const BiasSettings& settings, std::span<const BodyId> bodies,
                Unknowns& unknowns);

  /// `belief` must be at the sighting's time. `up_pa` is the roll that the camera was told to hold.
  Observation observe(const Belief& belief, const Sighting& sighting, double up_pa) const;

  /// Tells the filter how long each body's biases will last, which depends on how fast the view of it is
  /// changing.
  void time_biases(Filter& filter) const;

  double range_of(const Belief& belief, const BodyId& body) const;

 private:
  using Slot = std::optional<Eigen::Index>;

  const Ephemeris& ephemeris_;
  BiasSettings settings_;
  struct Lasting {
    std::array<Slot, 3> drift;
    std::array<Slot, 3> steady;
  };
  struct BodyBiases {
    Lasting limb;
    Slot height;
    Lasting ground;
    std::array<Slot, 3> map_shift;
  };
  std::map<BodyId, BodyBiases> biases_;
  std::array<Slot, 2> alignment_;
  Slot clock_;
};

}  // namespace starloop

#pragma once

#include "ephem/core/random.hpp"
#include "ephem/dynamics/forces.hpp"
#include "nav/formats/oem.hpp"
#include "nav/tracking/arc.hpp"

namespace starloop {

State drawn_from(const StateEstimate& estimate, Random& random);

/// The orbit from `start` to `end`, which may lie on both sides of its own epoch.
TabulatedOrbit tabulate(const ForceModel& forces, const StateEstimate& orbit, const Epoch& start, const Epoch& end,
                        double step);

struct Sensing {
  std::vector<Observable> observables;
  double min_elevation = 0;
};

/// What a station would measure at each of one track's `blanks` at which the satellite is high enough, with all the
/// errors that the station is said to have. Its clock's error, which tracks share, is given.
std::vector<ArcPoint> simulate_track(const Station& station, std::span<const ArcPoint> blanks, const Sensing& sensing,
                                     double clock_error, const TabulatedOrbit& orbit, const Ephemeris& ephemeris,
                                     Random& random);

/// The same for several tracks, each a list of times.
Tracking simulate_tracking(const Station& station, std::span<const std::vector<Epoch>> tracks, const Sensing& sensing,
                           const TabulatedOrbit& orbit, const World& world, Random random);

}  // namespace starloop

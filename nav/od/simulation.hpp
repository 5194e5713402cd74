#pragma once

#include "ephem/core/random.hpp"
#include "ephem/dynamics/forces.hpp"
#include "nav/formats/oem.hpp"
#include "nav/tracking/arc.hpp"

namespace starloop {

/// The orbit from `start` to `end`, which may lie on both sides of its own epoch.
TabulatedOrbit tabulate(const ForceModel& forces, const StateEstimate& orbit, const Epoch& start, const Epoch& end,
                        double step);

/// What a station would measure at each time that the satellite is above its horizon, with all the errors that the
/// station is said to have. Each inner list of times is a track.
Tracking simulate_tracking(const Station& station, std::span<const std::vector<Epoch>> tracks,
                           std::span<const Observable> observables, const TabulatedOrbit& orbit, const World& world,
                           Random random);

}  // namespace starloop

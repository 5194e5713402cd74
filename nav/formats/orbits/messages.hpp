#pragma once

#include "nav/formats/ccsds.hpp"
#include "nav/formats/orbits/given_orbit.hpp"

namespace starloop {

// One orbit from the keys of one message. Each throws InputError.

/// `burns` has the keys of each manoeuvre.
GivenOrbit opm_in(const CcsdsMetadata& keys, std::span<const CcsdsMetadata> burns, const World& world);
GivenOrbit omm_in(const CcsdsMetadata& keys, const World& world);
GivenOrbit cdm_object_in(const CcsdsMetadata& keys, const Epoch& closest_approach, const World& world);

ObjectNames object_in(const CcsdsMetadata& keys);

}  // namespace starloop

#pragma once

#include "camera/surface/globe_map.hpp"
#include "ephem/bodies/body_id.hpp"

namespace starloop {

/// Null for a body that has none. Earth's is the land's albedo, and 0 on water; the others have a mean of about 1.
/// Each is made when it is first asked for.
const GlobeMap* built_in_albedo(const BodyId& body);

/// The share of the Moon's ground that is highland, and not mare, judged by its albedo.
const GlobeMap& lunar_highlands();

}  // namespace starloop

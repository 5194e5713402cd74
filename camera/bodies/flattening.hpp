#pragma once

#include "camera/bodies/limb_geometry.hpp"

namespace starloop {

// For a body whose shape nobody has given. Only its outline shows, so its pole is taken to lie across the line of
// sight.

/// The hint with the flattening and pole that put the most edges on a limb near `centre`.
DiskHint with_likeliest_flattening(const Image& image, const Lens& lens, const DiskHint& hint, const Vector3& centre);

/// The hint, with its flattening and pole mended by how the limb's points stray from the outline that it gave.
DiskHint with_mended_flattening(const Disk& disk, const Lens& lens, const DiskHint& hint);

}  // namespace starloop

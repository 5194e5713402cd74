#pragma once

#include <string>
#include <string_view>

#include "camera/optics/light.hpp"

namespace starloop {

/// The raw frame of a light message. docs/architecture.md gives the layout.
std::string pack_light(const Light& light);

/// Throws InputError when the bytes do not hold one whole light.
Light unpack_light(std::string_view bytes);

}  // namespace starloop

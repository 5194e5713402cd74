#pragma once

#include <string_view>

namespace starloop {

// The files of this folder, compiled in by starloop_embed() in CMake.
std::string_view embedded_de405();
std::string_view embedded_stars();
std::string_view embedded_egm96();
std::string_view embedded_bodies();
std::string_view embedded_moon_gravity();

}  // namespace starloop

#pragma once

#include <string_view>

namespace starloop {

// The files of this folder, compiled in by starloop_embed() in CMake.
std::string_view embedded_de405();
std::string_view embedded_stars();
std::string_view embedded_deep_stars();
std::string_view embedded_egm96();
std::string_view embedded_bodies();
std::string_view embedded_moon_gravity();
std::string_view embedded_moon_map();
std::string_view embedded_moon_craters();
std::string_view embedded_earth_map();
std::string_view embedded_mars_map();

}  // namespace starloop

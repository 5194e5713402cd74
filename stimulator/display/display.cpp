#include "stimulator/display/display.hpp"

#include "camera/devices/module.hpp"

namespace starloop {

std::unique_ptr<Display> open_display(int monitor) {
  return std::unique_ptr<Display>(reinterpret_cast<OpenDisplay*>(module_entry("sdl", "libsdl2-dev"))(monitor));
}

}  // namespace starloop

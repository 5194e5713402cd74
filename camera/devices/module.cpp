#include "camera/devices/module.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include "camera/devices/device.hpp"

namespace starloop {

std::filesystem::path install_prefix() {
  return std::filesystem::read_symlink("/proc/self/exe").parent_path().parent_path();
}

void* module_entry(std::string_view module, std::string_view packages) {
  namespace fs = std::filesystem;

  const fs::path path = install_prefix() / "lib/starloop" / fmt::format("{}.so", module);
  if (!fs::exists(path)) {
    throw DeviceError(
        fmt::format("this Starloop was built without its {} driver: install {} and build again, as ./build.sh does",
                    module, packages));
  }
  // Never closed, since the libraries behind it keep threads of their own.
  void* library = dlopen(path.c_str(), RTLD_NOW);
  void* entry = library != nullptr ? dlsym(library, "starloop_open") : nullptr;
  if (entry == nullptr)
    throw DeviceError(fmt::format("the {} driver cannot be loaded ({}): install {}", module, dlerror(), packages));
  return entry;
}

}  // namespace starloop

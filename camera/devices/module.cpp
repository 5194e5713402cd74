#include "camera/devices/module.hpp"

#include <dlfcn.h>
#include <fmt/core.h>
#include <link.h>

#include "camera/devices/device.hpp"

namespace starloop {

std::filesystem::path install_prefix() {
  namespace fs = std::filesystem;
  Dl_info place{};
  link_map* holder = nullptr;
  dladdr1(reinterpret_cast<void*>(&install_prefix), &place, reinterpret_cast<void**>(&holder), RTLD_DL_LINKMAP);
  // Only a shared library, such as the Python module, has a name here.
  if (holder == nullptr || *holder->l_name == '\0')
    return fs::read_symlink("/proc/self/exe").parent_path().parent_path();
  fs::path folder = fs::weakly_canonical(holder->l_name).parent_path();
  while (folder.has_relative_path() && !fs::exists(folder / "share/starloop/rigs")) folder = folder.parent_path();
  return folder;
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

#pragma once

#include <filesystem>
#include <string_view>

namespace starloop {

/// The folder above the running program's own, or the first above the Python module that has the shipped rigs.
std::filesystem::path install_prefix();

/// Finds `starloop_open` in one of the modules under lib/starloop, beside the program's own folder. Device libraries
/// are loaded only when asked for: they are optional, and would slow the start of every command.
/// Throws a DeviceError that names `packages` when the module was not built or cannot be loaded.
void* module_entry(std::string_view module, std::string_view packages);

}  // namespace starloop

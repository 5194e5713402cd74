#pragma once

#include "ephem/core/text.hpp"

namespace starloop {

/// The rigs and studies that come with the program, by name and without .toml.
std::vector<std::string> shipped_rigs();

/// A file, or else one of those. Paths in a shipped rig are taken from the current folder.
TextFile read_rig_named(const std::string& name);
TextFile read_shipped_rig(const std::string& name);

}  // namespace starloop

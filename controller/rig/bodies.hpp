#pragma once

#include "controller/rig/rig_file.hpp"
#include "ephem/world.hpp"

namespace starloop {

Keys keys_of(BodyTable& body);

/// An empty table for each [bodies.NAME] that the file or the overrides have, for its keys to fill.
std::vector<BodyTable> body_tables_in(const TextFile& toml, std::span<const std::string> overrides);

/// Throws InputError for elements that lack their epoch.
void require_epochs(std::span<const BodyTable> tables, const Origins& origins);

/// Loads the world, and points a mistake in a [bodies] table at the rig. Throws InputError.
World checked_world(const DataFiles& data, const Origins& origins);

/// Gives each body its proper name, in place of a number. Throws an InputError at `key` for one that the ephemeris
/// lacks.
void name_properly(std::span<BodyId> bodies, std::string_view key, const Ephemeris& ephemeris, const Origins& origins);

}  // namespace starloop

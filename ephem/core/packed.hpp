#pragma once

#include <cstddef>
#include <string>

namespace starloop {

/// What a gzip or .Z (compress) file holds; any other bytes unchanged. Throws InputError for a damaged file, or one
/// that holds more than `max_bytes`.
std::string unpacked(const std::string& name, std::string bytes, std::size_t max_bytes);

}  // namespace starloop

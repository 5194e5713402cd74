#pragma once

#include <nlohmann/json_fwd.hpp>

namespace starloop {

/// Keeps keys in the order written, for people who read the files. Headers include this file, and not json.hpp.
using Json = nlohmann::ordered_json;

}  // namespace starloop

#pragma once

#include <string>

#include <nlohmann/json.hpp>

namespace starloop {

/// Keeps keys in the order written, for people who read the files.
using Json = nlohmann::ordered_json;

/// Bytes that are not UTF-8, as a file's name may hold, become U+FFFD. NaN becomes null.
inline std::string to_text(const Json& json, int indent = -1) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace);
}

}  // namespace starloop

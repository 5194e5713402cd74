#pragma once

#include <string>
#include <string_view>

#include <nlohmann/json.hpp>

#include "controller/base/json_fwd.hpp"

namespace starloop {

/// Bytes that are not UTF-8, as a file's name may hold, become U+FFFD. NaN becomes null.
std::string to_text(const Json& json, int indent = -1);

/// Throws InputError for text that is not one object, or is nested too deeply.
Json parse_object(std::string_view text);
/// Null in place of that error.
Json object_or_null(std::string_view text);

/// Null when the object lacks it.
const Json& member_of(const Json& object, const std::string& name);

/// Throws the InputError "NAME must be RULE" unless it holds.
void require_that(bool holds, std::string_view name, std::string_view rule);

}  // namespace starloop

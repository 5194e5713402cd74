#include "controller/base/json.hpp"

#include <fmt/core.h>

#include "ephem/core/result.hpp"

namespace starloop {

std::string to_text(const Json& json, int indent) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace);
}

Json parse_object(std::string_view text) {
  const auto limit_depth = [](int depth, Json::parse_event_t /*event*/, Json& /*value*/) {
    constexpr int deepest = 16;
    require_that(depth < deepest, "the JSON", "less deeply nested");
    return true;
  };
  Json object = Json::parse(text, limit_depth, false);
  require_that(object.is_object(), "the text", "a JSON object");
  return object;
}

Json object_or_null(std::string_view text) {
  try {
    return parse_object(text);
  } catch (const InputError&) {
    return nullptr;
  }
}

const Json& member_of(const Json& object, const std::string& name) {
  static const Json missing;
  const auto found = object.find(name);
  return found == object.end() ? missing : *found;
}

void require_that(bool holds, std::string_view name, std::string_view rule) {
  if (!holds) throw InputError(fmt::format("{} must be {}", name, rule));
}

}  // namespace starloop

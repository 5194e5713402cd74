#include "controller/base/stored_json.hpp"

#include <fmt/core.h>

#include "controller/base/json.hpp"

namespace starloop {
namespace {

/// Finds the line at which the text stops being JSON.
void require_json(const TextFile& file, std::string_view noun) {
  try {
    const Json unused = Json::parse(std::string_view(file.text), [](int, Json::parse_event_t, Json&) { return false; });
  } catch (const Json::parse_error& error) {
    const auto end = file.text.begin() + static_cast<std::ptrdiff_t>(std::min(error.byte, file.text.size()));
    throw error_at(file.name, 1 + std::count(file.text.begin(), end, '\n'),
                   error.byte > file.text.size() ? fmt::format("the {} is cut short", noun)
                                                 : fmt::format("this is not JSON, as a {} is", noun));
  } catch (const Json::out_of_range&) {
    throw InputError(file.name + ": holds a number that is too large");
  }
}

}  // namespace

std::string to_stored_text(const StoredKind& kind, const Json& members) {
  Json json{{"kind", kind.kind}, {"format", kind.format}, {"starloop_version", STARLOOP_VERSION}};
  json.update(members);
  std::string text;
  for (const auto& [key, value] : json.items())
    text += fmt::format("{}\n  \"{}\": {}", text.empty() ? "{" : ",", key, to_text(value));
  return text + "\n}\n";
}

void read_stored(const StoredKind& kind, const TextFile& file, const std::function<void(const Json&)>& read) {
  require_json(file, kind.noun);
  try {
    const Json json = parse_object(file.text);
    if (member_of(json, "kind") != kind.kind)
      throw InputError(fmt::format("is not a {}; `starloop {}` makes one", kind.noun, kind.maker));
    const Json& format = member_of(json, "format");
    require_that(format.is_number_unsigned(), "format", "a whole number from 0");
    if (format != kind.format)
      throw InputError(fmt::format("its format is {}, and this program reads {}", to_text(format), kind.format));
    read(json);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", file.name, error.what()));
  }
}

}  // namespace starloop

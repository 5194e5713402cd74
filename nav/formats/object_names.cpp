#include "nav/formats/object_names.hpp"

#include <algorithm>
#include <map>

#include <fmt/format.h>

#include "ephem/bodies/body_id.hpp"
#include "ephem/dynamics/tle.hpp"

namespace starloop {

ObjectNames object_named(const std::string& name, std::initializer_list<std::string> numbers) {
  ObjectNames object;
  if (!name.empty()) object.names.push_back(name);
  for (const std::string& number : numbers) {
    const std::string plain = plain_object_name(number);
    if (plain.empty() || plain == "UNKNOWN" || plain == "N/A" || plain == "TBD" || plain == "0") continue;
    object.names.push_back(number);
    if (object.id.empty()) object.id = plain;
  }
  if (object.id.empty()) object.id = plain_object_name(name);
  return object;
}

std::string plain_object_name(std::string_view name) {
  const std::string upper = upper_case(trim(name));
  if (const auto number = parse_catalogue_number(upper)) return std::to_string(*number);
  return long_designator(upper).value_or(upper);
}

std::string id_of_chosen(std::span<const ObjectNames> objects, const std::string& name, const std::string& file,
                         std::string_view key) {
  constexpr std::size_t most_listed = 12;
  const auto is_it = [plain = plain_object_name(name), body = BodyId::named(name)](const std::string& other) {
    return plain_object_name(other) == plain || BodyId::named(other) == body;
  };
  std::map<std::string, const ObjectNames*> all;
  std::map<std::string, const ObjectNames*> matching;
  for (const ObjectNames& object : objects) {
    all[object.id] = &object;
    if (name.empty() || is_it(object.id) || std::ranges::any_of(object.names, is_it)) matching[object.id] = &object;
  }
  if (matching.size() == 1) return matching.begin()->first;

  std::vector<std::string> choices;
  for (const auto& [id, object] : matching.empty() ? all : matching) {
    const bool has_a_name = !object->names.empty() && plain_object_name(object->names.front()) != id;
    choices.push_back(
        choices.size() == most_listed ? "..." : (has_a_name ? fmt::format("{} ({})", id, object->names.front()) : id));
    if (choices.size() > most_listed) break;
  }
  const std::string fault = matching.empty()
                                ? fmt::format("has no object \"{}\"", name)
                                : "holds several objects" + (name.empty() ? "" : fmt::format(" named \"{}\"", name));
  throw InputError(fmt::format("{}: {}, so {} must name one of {}", file, fault, key, fmt::join(choices, ", ")));
}

}  // namespace starloop

#include "controller/cli/arguments.hpp"

#include <fmt/core.h>

#include "ephem/core/text.hpp"

namespace starloop {

double within(std::string_view flag, double value, double low, double high) {
  if (value >= low && value <= high) return value;
  throw InputError(fmt::format("{} is {}, but must be between {} and {}", flag, value, low, high));
}

Vector3 parse_vector(std::string_view flag, std::string_view text) {
  constexpr double largest = 1e12;
  const auto parts = split(text, ',');
  Vector3 vector;
  for (int axis = 0; axis < 3; ++axis) {
    const auto number = parts.size() == 3 ? parse_number(parts[axis]) : std::nullopt;
    if (!number) throw InputError(fmt::format("{} is \"{}\", but must be three numbers: X,Y,Z", flag, text));
    vector[axis] = within(flag, *number, -largest, largest);
  }
  return vector;
}

Epoch parse_time(std::string_view flag, std::string_view text) {
  const auto epoch = parse_epoch(text);
  if (!epoch) throw InputError(fmt::format("{} {}", flag, epoch.reason()));
  return *epoch;
}

void add_json(FlagList& list, bool& json) { list.add("--json", &json, "Print one JSON object a line"); }

Flag& add_overrides(FlagList& list, std::vector<std::string>& overrides, const char* help) {
  return list.add("--set", &overrides, help).takes("KEY=VALUE").repeated();
}

void add_trust(FlagList& list, bool& is_trusted) {
  list.add("--trust", &is_trusted, "Let the folder's links and rig reach outside it; only for one that you know");
}

}  // namespace starloop

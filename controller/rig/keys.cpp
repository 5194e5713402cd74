#include "controller/rig/keys.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include <fmt/format.h>

#include "controller/base/json.hpp"

namespace starloop {
namespace {

using Path = std::filesystem::path;

template <typename... Cases>
struct Overloaded : Cases... {
  using Cases::operator()...;
};
template <typename... Cases>
Overloaded(Cases...) -> Overloaded<Cases...>;

std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> costs(to.size() + 1);
  std::iota(costs.begin(), costs.end(), 0);
  for (const char letter : from) {
    std::size_t diagonal = costs[0]++;
    for (std::size_t index = 1; index < costs.size(); ++index) {
      const std::size_t replaced = diagonal + (letter == to[index - 1] ? 0 : 1);
      diagonal = std::exchange(costs[index], std::min({replaced, costs[index] + 1, costs[index - 1] + 1}));
    }
  }
  return costs.back();
}

std::string_view last_part(std::string_view name) { return name.substr(name.rfind('.') + 1); }

std::string bounds_of(const Range& range) {
  if (range.high == unlimited) return range.low == -unlimited ? "" : fmt::format("at least {:g}", range.low);
  return fmt::format("between {:.10g} and {:.10g}", range.low, range.high);
}

/// Each of these is empty when the value breaks the key's rule.
std::optional<double> number_in(const Json& value, const Range& range) {
  if (!value.is_number() || !(value.get<double>() >= range.low && value.get<double>() <= range.high))
    return std::nullopt;
  return value.get<double>();
}

template <typename Integer>
std::optional<Integer> whole_number_in(const Json& value, const Range& range) {
  const auto number = number_in(value, range);
  if (!number || *number != std::floor(*number)) return std::nullopt;
  return static_cast<Integer>(*number);
}

/// A lone value counts as a list of one.
template <typename Item, typename Parse>
std::optional<std::vector<Item>> list_in(const Json& value, const Parse& parse) {
  std::vector<Item> items;
  for (const Json& element : value.is_array() ? value : Json::array({value})) {
    const std::optional<Item> item = parse(element);
    if (!item) return std::nullopt;
    items.push_back(*item);
  }
  return items;
}

std::optional<std::vector<double>> numbers_in(const Json& value, const Range& range) {
  return list_in<double>(value, [&range](const Json& element) { return number_in(element, range); });
}

template <typename Vector>
std::optional<Vector> vector_in(const Json& value, const Range& range) {
  const auto numbers = numbers_in(value, range);
  if (!numbers || numbers->size() != Vector::SizeAtCompileTime) return std::nullopt;
  return Vector(numbers->data());
}

std::optional<std::size_t> choice_in(const Json& value, std::span<const std::string_view> names) {
  const auto found = std::ranges::find(names, value.is_string() ? lower_case(trim(value.get<std::string>())) : "");
  if (found == names.end()) return std::nullopt;
  return found - names.begin();
}

/// Whether there is such a body is known only once the rig's kernels and tables are.
std::optional<BodyId> body_in(const Json& value) {
  if (value.is_number() && value.get<double>() == std::floor(value.get<double>()))
    return BodyId::named(fmt::format("{:.0f}", value.get<double>()));
  if (!value.is_string() || trim(value.get<std::string>()).empty()) return std::nullopt;
  return BodyId::named(value.get<std::string>());
}

std::optional<Path> path_in(const Json& value, const Path& folder) {
  if (!value.is_string()) return std::nullopt;
  const std::string text = value.get<std::string>();
  return text.empty() ? Path() : std::filesystem::absolute(folder / text).lexically_normal();
}

bool try_assign(const Key& key, const Json& value, const Path& folder) {
  const std::string text = value.is_string() ? value.get<std::string>() : "";
  const auto store = [](auto* target, const auto& parsed) {
    if (parsed) *target = *parsed;
    return static_cast<bool>(parsed);
  };
  return std::visit(
      Overloaded{
          [&](bool* target) {
            return store(target, value.is_boolean() ? std::optional(value.get<bool>()) : std::nullopt);
          },
          [&](int* target) { return store(target, whole_number_in<int>(value, key.range)); },
          [&](std::int64_t* target) { return store(target, whole_number_in<std::int64_t>(value, key.range)); },
          [&](double* target) { return store(target, number_in(value, key.range)); },
          [&](Vector2* target) { return store(target, vector_in<Vector2>(value, key.range)); },
          [&](Vector3* target) { return store(target, vector_in<Vector3>(value, key.range)); },
          [&](Epoch* target) { return store(target, parse_epoch(text)); },
          [&](std::string* target) { return store(target, value.is_string() ? std::optional(text) : std::nullopt); },
          [&](std::vector<std::string>* target) {
            const auto word_in = [](const Json& word) {
              return word.is_string() ? std::optional(word.get<std::string>()) : std::nullopt;
            };
            return store(target, list_in<std::string>(value.is_string() ? Json(split_words(text)) : value, word_in));
          },
          [&](std::vector<double>* target) { return store(target, numbers_in(value, key.range)); },
          [&](std::vector<std::vector<double>>* target) {
            return store(target, list_in<std::vector<double>>(
                                     value, [&](const Json& row) { return numbers_in(row, key.range); }));
          },
          [&](Path* target) { return store(target, path_in(value, folder)); },
          [&](std::vector<Path>* target) {
            const bool is_valid =
                store(target, list_in<Path>(value, [&](const Json& name) { return path_in(name, folder); }));
            std::erase(*target, Path());
            return is_valid;
          },
          [&](BodyId* target) { return store(target, body_in(value)); },
          [&](std::vector<BodyId>* target) {
            const auto bodies = list_in<BodyId>(value, body_in);
            return bodies && std::set(bodies->begin(), bodies->end()).size() == bodies->size() && store(target, bodies);
          },
          [&](const Choice& choice) {
            const auto index = choice_in(value, choice.names);
            if (index) choice.set(*index);
            return index.has_value();
          },
          [&](const Choices& choices) {
            const auto indices =
                list_in<std::size_t>(value, [&](const Json& name) { return choice_in(name, choices.names); });
            const bool is_valid = indices && std::set(indices->begin(), indices->end()).size() == indices->size();
            if (is_valid) choices.set(*indices);
            return is_valid;
          }},
      key.target);
}

}  // namespace

Keys in_table(const std::string& table, Keys keys) {
  for (Key& key : keys) key.name.insert(0, table + ".");
  return keys;
}

Keys joined(std::initializer_list<Keys> lists) {
  Keys all;
  for (const Keys& keys : lists) all.insert(all.end(), keys.begin(), keys.end());
  return all;
}

void assign(const Key& key, const Json& value, const Path& folder) {
  constexpr std::size_t longest_quote = 80;
  if (try_assign(key, value, folder)) return;
  const std::string shown = value.is_number_float() ? fmt::format("{}", value.get<double>()) : to_text(value);
  const bool is_quoted_number =
      value.is_string() && try_assign(key, parse_number(value.get<std::string>()).value_or(NAN), folder);
  const bool only_out_of_range = value.is_number() && std::holds_alternative<double*>(key.target);
  throw InputError(fmt::format("{} is {}, but must be {}", key.name, shown.substr(0, longest_quote),
                               only_out_of_range ? bounds_of(key.range) : rule_of(key)) +
                   (is_quoted_number ? ", without quotes" : ""));
}

Json value_of(const Key& key) {
  return std::visit(Overloaded{[](const auto* target) { return Json(*target); },
                               [](const Vector2* target) {
                                 return Json{target->x(), target->y()};
                               },
                               [](const Vector3* target) {
                                 return Json{target->x(), target->y(), target->z()};
                               },
                               [](const Epoch* target) { return Json(format_epoch(*target, 6)); },
                               [](const Path* target) { return Json(target->string()); },
                               [](const std::vector<Path>* target) {
                                 return Json(std::vector<std::string>(target->begin(), target->end()));
                               },
                               [](const BodyId* target) { return Json(target->name()); },
                               [](const std::vector<BodyId>* target) {
                                 Json names = Json::array();
                                 for (const BodyId& body : *target) names.push_back(body.name());
                                 return names;
                               },
                               [](const Choices& choices) {
                                 Json names = Json::array();
                                 for (const std::size_t index : choices.get()) names.push_back(choices.names[index]);
                                 return names;
                               },
                               [](const Choice& choice) { return Json(choice.names[choice.get()]); }},
                    key.target);
}

std::string rule_of(const Key& key) {
  const auto bounded = [&key](std::string_view kind) {
    return std::string(trim(fmt::format("{} {}", kind, bounds_of(key.range))));
  };
  return std::visit(
      Overloaded{
          [](const bool*) { return std::string("true or false"); },
          [&](const int*) { return bounded("a whole number"); },
          [&](const std::int64_t*) { return bounded("a whole number"); },
          [&](const double*) { return bounded("a number"); },
          [&](const Vector2*) { return bounded("a list of 2 numbers"); },
          [&](const Vector3*) { return bounded("a list of 3 numbers"); },
          [](const Epoch*) { return std::string("a time like \"2021-01-01T00:00:00\""); },
          [](const Path*) { return std::string("a file's name in quotes"); },
          [](const std::vector<Path>*) { return std::string("a list of files' names"); },
          [](const BodyId*) { return std::string("a body"); },
          [](const std::vector<BodyId>*) { return std::string("a list of bodies, each once"); },
          [](const std::vector<std::string>*) { return std::string("a list of words"); },
          [](const std::string*) { return std::string("text in quotes"); },
          [&](const std::vector<double>*) { return bounded("a list of numbers"); },
          [](const std::vector<std::vector<double>>*) { return std::string("a list of lists of numbers"); },
          [](const Choices& choices) { return fmt::format("any of {}, each once", fmt::join(choices.names, ", ")); },
          [](const Choice& choice) { return fmt::format("one of {}", fmt::join(choice.names, ", ")); }},
      key.target);
}

const Key& find_key(const Keys& keys, std::string_view name) {
  constexpr std::size_t longest_name = 100;
  const std::string wanted = lower_case(name.substr(0, longest_name));
  const auto exact = std::ranges::find(keys, wanted, &Key::name);
  if (exact != keys.end()) return *exact;

  // A right name in the wrong section, or without its unit, is as likely as a slip of the finger.
  const auto distance = [&](const Key& key) {
    if (key.name.starts_with(wanted + "_")) return std::size_t{1};
    return std::min(edit_distance(wanted, key.name), 2 + edit_distance(last_part(wanted), last_part(key.name)));
  };
  const Key& nearest = *std::ranges::min_element(keys, {}, distance);
  const std::string message = fmt::format("unknown key {}", name.substr(0, longest_name));
  if (distance(nearest) > 2 + last_part(wanted).size() / 4) throw InputError(message);
  const bool same_section = wanted.starts_with(nearest.name.substr(0, nearest.name.rfind('.') + 1));
  throw InputError(
      fmt::format("{} (did you mean {}?)", message, same_section ? last_part(nearest.name) : nearest.name));
}

}  // namespace starloop

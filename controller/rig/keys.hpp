#pragma once

#include <filesystem>
#include <functional>
#include <limits>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "controller/base/json_fwd.hpp"
#include "ephem/bodies/body_id.hpp"
#include "ephem/core/names.hpp"

// Each setting is declared once, as a Key that points into a struct. Reading, checking, overriding, writing and
// documenting settings all work from lists of keys.

namespace starloop {

inline constexpr double unlimited = std::numeric_limits<double>::infinity();

/// Of a number, or of each number in a list.
struct Range {
  double low = -unlimited;
  double high = unlimited;
};

inline constexpr Range fraction{0, 1};
inline constexpr Range not_negative{0, unlimited};

/// What a setting may be. The satellite is no body of the ephemeris.
template <NamedEnum Enum>
std::span<const std::string_view> options_of(Enum value) {
  return names_of(value).first(std::is_same_v<Enum, Body> ? all_bodies.size() : names_of(value).size());
}

struct Choice {
  std::span<const std::string_view> names;
  std::function<std::size_t()> get;
  std::function<void(std::size_t)> set;
};

template <NamedEnum Enum>
Choice choice_of(Enum& value) {
  return {options_of(value), [&value] { return static_cast<std::size_t>(value); },
          [&value](std::size_t index) { value = static_cast<Enum>(index); }};
}

/// A list of different choices.
struct Choices {
  std::span<const std::string_view> names;
  std::function<std::vector<std::size_t>()> get;
  std::function<void(const std::vector<std::size_t>&)> set;
};

template <NamedEnum Enum>
Choices choices_of(std::vector<Enum>& values) {
  const auto convert = []<typename To>(const auto& from, std::vector<To> to) {
    to.reserve(from.size());
    for (const auto item : from) to.push_back(static_cast<To>(item));
    return to;
  };
  return {options_of(Enum{}), [=, &values] { return convert(values, std::vector<std::size_t>()); },
          [=, &values](const std::vector<std::size_t>& indices) { values = convert(indices, std::vector<Enum>()); }};
}

struct Key {
  std::string name;  // with its section: "camera.fov_deg"
  std::variant<bool*, int*, std::int64_t*, double*, Vector2*, Vector3*, Epoch*, std::string*, std::filesystem::path*,
               std::vector<std::string>*, std::vector<double>*, std::vector<std::vector<double>>*,
               std::vector<std::filesystem::path>*, BodyId*, std::vector<BodyId>*, Choice, Choices>
      target;
  Range range;
  std::string_view help;
};

using Keys = std::vector<Key>;

/// Puts `table` and a dot before each name.
Keys in_table(const std::string& table, Keys keys);

Keys joined(std::initializer_list<Keys> lists);

/// Throws an InputError that names the key, the value and the rule. A relative path is taken from `folder`.
void assign(const Key& key, const Json& value, const std::filesystem::path& folder = {});

Json value_of(const Key& key);

/// What the key accepts, in words.
std::string rule_of(const Key& key);

/// Throws an InputError that suggests the nearest name.
const Key& find_key(const Keys& keys, std::string_view name);

}  // namespace starloop

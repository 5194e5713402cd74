#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string_view>
#include <type_traits>

#include "ephem/core/text.hpp"

namespace starloop {

/// An enum whose values count from 0 gets names in files and messages by declaring
/// `std::span<const std::string_view> names_of(Enum)` beside it.
template <typename Enum>
concept NamedEnum = std::is_enum_v<Enum> && requires(Enum value) {
  names_of(value);
};

template <NamedEnum Enum>
std::string_view name_of(Enum value) {
  return names_of(value)[static_cast<std::size_t>(value)];
}

/// "a, b, c"
template <NamedEnum Enum>
std::string join_names() {
  std::string text;
  for (const std::string_view name : names_of(Enum{})) text.append(text.empty() ? "" : ", ").append(name);
  return text;
}

/// Ignores letter case and surrounding blanks.
template <NamedEnum Enum>
std::optional<Enum> parse_name(std::string_view text) {
  const std::string wanted = lower_case(trim(text));
  const std::span<const std::string_view> names = names_of(Enum{});
  for (std::size_t index = 0; index < names.size(); ++index) {
    if (names[index] == wanted) return static_cast<Enum>(index);
  }
  return std::nullopt;
}

}  // namespace starloop

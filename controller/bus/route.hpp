#pragma once

#include <span>
#include <string_view>

namespace starloop {

enum class Role { truth, stimulator, camera, nav, any_node };
std::span<const std::string_view> names_of(Role);

struct Route {
  std::string_view topic;
  Role from;
  Role to;
};

/// Whether a route's end, which may be any_node, covers `role`.
inline bool covers(Role end, Role role) { return end == role || (end == Role::any_node && role != Role::truth); }

}  // namespace starloop

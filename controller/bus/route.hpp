#pragma once

#include <string_view>

#include "controller/base/role.hpp"

namespace starloop {

struct Route {
  std::string_view topic;
  Role from;
  Role to;
};

/// Whether a route's end, which may be any_node, covers `role`.
inline bool covers(Role end, Role role) { return end == role || (end == Role::any_node && role != Role::truth); }

}  // namespace starloop

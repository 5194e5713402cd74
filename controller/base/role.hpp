#pragma once

#include <array>
#include <span>
#include <string_view>

namespace starloop {

/// The four nodes, an outside simulator that truth may follow, and a stand-in for any but truth.
enum class Role { truth, stimulator, camera, nav, simulator, any_node };

inline constexpr std::array<std::string_view, 5> role_names{"truth", "stimulator", "camera", "nav", "simulator"};
inline std::span<const std::string_view> names_of(Role) { return role_names; }

}  // namespace starloop

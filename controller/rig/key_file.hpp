#pragma once

#include <array>
#include <filesystem>
#include <string>

#include "controller/base/role.hpp"

namespace starloop {

/// One node's CURVE keys, in Z85.
struct NodeKeys {
  Role role = Role::truth;
  std::string secret;
  std::array<std::string, role_names.size()> public_keys;  // by Role

  const std::string& public_key(Role owner) const { return public_keys.at(static_cast<std::size_t>(owner)); }
};

/// Writes ROLE.key for each role, for its owner's eyes only. Throws InputError if any is there already.
void write_key_files(const std::filesystem::path& folder);

/// Throws InputError unless the file is whole and is `role`'s.
NodeKeys read_key_file(const std::filesystem::path& path, Role role);

}  // namespace starloop

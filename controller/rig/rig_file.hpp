#pragma once

#include <map>
#include <span>
#include <string>

#include "controller/rig/keys.hpp"

namespace starloop {

/// Where each key was given: "file:line", or "the command line".
struct Origins {
  std::string file;
  std::map<std::string, std::string, std::less<>> by_key;

  bool has(std::string_view key) const { return by_key.contains(key); }
  bool is_on_command_line(std::string_view key) const;
  /// An error that points at the first of `keys` that was given, or else at the file.
  InputError error(std::initializer_list<std::string_view> keys, std::string_view message) const;

  /// The result of `job`. An InputError from it is pointed at those keys.
  auto blaming(std::initializer_list<std::string_view> keys, const auto& job) const {
    try {
      return job();
    } catch (const InputError& cause) {
      throw error(keys, cause.what());
    }
  }
};

TextFile read_settings_file(const std::filesystem::path& path);

/// The tables that the user has named under `parent` (empty for the top level), in the order written and then in
/// `overrides`. Throws InputError for a name that is not letters, digits, _ and -.
std::vector<std::string> table_names(const TextFile& toml, const std::string& parent,
                                     std::span<const std::string> overrides);

/// Sets `keys` from TOML, then from overrides of the form key=value. One InputError lists every mistake.
Origins apply_settings(const Keys& keys, const TextFile& toml, std::span<const std::string> overrides);

/// Every key, with its help as a comment. It reads back to the same values.
std::string to_toml(const Keys& keys);

/// A Markdown table for each section.
std::string to_markdown(const Keys& keys);

}  // namespace starloop

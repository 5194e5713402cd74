#include "controller/rig/rig_file.hpp"

#include <algorithm>
#include <cmath>
#include <sstream>

#include <fmt/format.h>
#include <toml++/toml.h>

#include "controller/base/json.hpp"

namespace starloop {
namespace {

constexpr std::size_t largest_settings_file = megabyte;
constexpr std::size_t most_errors_shown = 20;
constexpr const char* command_line = "the command line";
// The TOML parser recurses once for each dot of a key, and would overflow the stack.
constexpr std::ptrdiff_t most_dots_in_a_line = 1000;

Json json_of(const toml::node& node) {
  if (const toml::array* array = node.as_array()) {
    Json list = Json::array();
    for (const toml::node& item : *array) list.push_back(json_of(item));
    return list;
  }
  if (node.is_boolean()) return *node.value<bool>();
  if (node.is_integer()) return *node.value<std::int64_t>();
  if (node.is_floating_point()) return *node.value<double>();
  if (node.is_string()) return *node.value<std::string>();
  std::ostringstream text;
  text << toml::node_view(node);
  return text.str();
}

struct Entry {
  std::string name;
  std::size_t line;
  Json value;
};

void flatten(const toml::table& table, const std::string& prefix, std::vector<Entry>& entries) {
  for (const auto& [key, node] : table) {
    const std::string name = prefix + std::string(key.str());
    if (const toml::table* inner = node.as_table()) {
      flatten(*inner, name + ".", entries);
    } else {
      entries.push_back({name, key.source().begin.line, json_of(node)});
    }
  }
}

toml::table parse_toml(const TextFile& file) {
  std::size_t line_number = 0;
  for (const std::string_view line : split(file.text, '\n')) {
    ++line_number;
    if (std::ranges::count(line, '.') > most_dots_in_a_line)
      throw error_at(file.name, line_number, "the line is too long");
  }
  try {
    return toml::parse(file.text);
  } catch (const toml::parse_error& error) {
    throw error_at(file.name, error.source().begin.line, error.description());
  }
}

/// A shell takes quotes off, so a bare word stands for a string, and a list needs no brackets.
Json override_value(const Key& key, std::string_view text) {
  text = trim(text);
  const bool is_text =
      std::holds_alternative<std::filesystem::path*>(key.target) || std::holds_alternative<std::string*>(key.target);
  if (is_text && !text.starts_with('"')) return text;
  try {
    return json_of(*parse_toml({"", fmt::format("value = {}", text)}).get("value"));
  } catch (const InputError&) {
    const bool bracketed = text.starts_with('[') && text.ends_with(']');
    if (!bracketed && text.find(',') == std::string_view::npos)
      return parse_number(text) ? Json(*parse_number(text)) : Json(text);
    Json list = Json::array();
    for (const std::string_view item : split(bracketed ? text.substr(1, text.size() - 2) : text, ',')) {
      list.push_back(parse_number(item) ? Json(*parse_number(item)) : Json(trim(item)));
    }
    return list;
  }
}

std::string toml_of(const Json& value) {
  if (value.is_number_float() && std::isinf(value.get<double>())) return "inf";
  if (!value.is_array()) return to_text(value);
  std::vector<std::string> items;
  for (const Json& item : value) items.push_back(toml_of(item));
  return fmt::format("[{}]", fmt::join(items, ", "));
}

/// Calls `heading` whenever the section changes, and `row` for each key.
template <typename Heading, typename Row>
std::string by_section(const Keys& keys, const Heading& heading, const Row& row) {
  std::string text;
  std::string current;
  for (const Key& key : keys) {
    const std::size_t dot = key.name.rfind('.');
    const std::string section = dot == std::string::npos ? "" : key.name.substr(0, dot);
    if (text.empty() || section != current) text += heading(section);
    current = section;
    text += row(key, key.name.substr(dot + 1));
  }
  return text;
}

}  // namespace

bool Origins::is_on_command_line(std::string_view key) const {
  return has(key) && by_key.find(key)->second == command_line;
}

InputError Origins::error(std::initializer_list<std::string_view> keys, std::string_view message) const {
  const auto* given = std::ranges::find_if(keys, [this](std::string_view key) { return has(key); });
  return InputError{fmt::format("{}: {}", given == keys.end() ? file : by_key.find(*given)->second, message)};
}

TextFile read_settings_file(const std::filesystem::path& path) { return read_text_file(path, largest_settings_file); }

std::vector<std::string> table_names(const TextFile& toml, const std::string& parent,
                                     std::span<const std::string> overrides) {
  const toml::table whole = parse_toml(toml);
  std::multimap<std::size_t, std::string> by_line;
  if (const toml::table* tables = parent.empty() ? &whole : whole[parent].as_table()) {
    for (const auto& [key, node] : *tables) {
      if (node.is_table()) by_line.emplace(key.source().begin.line, lower_case(key.str()));
    }
  }
  for (const std::string& text : overrides) {
    const std::string key = lower_case(trim(split(text, '=').front()));
    const auto parts = split(key, '.');
    if (parts.size() == 3 && parts[0] == parent) by_line.emplace(toml.text.size() + 1, parts[1]);
  }
  std::vector<std::string> names;
  for (const auto& [line, name] : by_line) {
    if (name.empty() || name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_-") != std::string::npos) {
      throw InputError(fmt::format("{}: the name \"{}\" may hold only letters, digits, _ and -", toml.name, name));
    }
    if (std::ranges::count(names, name) == 0) names.push_back(name);
  }
  return names;
}

Origins apply_settings(const Keys& keys, const TextFile& toml, std::span<const std::string> overrides) {
  std::vector<Entry> entries;
  flatten(parse_toml(toml), "", entries);
  std::ranges::stable_sort(entries, {}, &Entry::line);

  Origins origins{toml.name, {}};
  std::vector<std::string> errors;
  const auto attempt = [&](const std::string& origin, const auto& set) {
    try {
      if (errors.size() < most_errors_shown) origins.by_key[set()] = origin;
    } catch (const InputError& error) {
      errors.push_back(fmt::format("{}: {}", origin, error.what()));
    }
  };
  for (const Entry& entry : entries) {
    attempt(fmt::format("{}:{}", toml.name, entry.line), [&] {
      const Key& key = find_key(keys, entry.name);
      if (origins.has(key.name)) throw InputError(key.name + " is given twice");
      assign(key, entry.value, std::filesystem::path(toml.name).parent_path());
      return key.name;
    });
  }
  for (const std::string_view text : overrides) {
    attempt(command_line, [&] {
      const std::size_t equals = text.find('=');
      if (equals == std::string_view::npos) throw InputError(fmt::format("\"{}\" must have the form key=value", text));
      const Key& key = find_key(keys, trim(text.substr(0, equals)));
      assign(key, override_value(key, text.substr(equals + 1)));
      return key.name;
    });
  }
  if (!errors.empty()) throw InputError(fmt::format("{}", fmt::join(errors, "\n")));
  return origins;
}

std::string to_toml(const Keys& keys) {
  return by_section(
      keys, [](const std::string& section) { return section.empty() ? "" : fmt::format("\n[{}]\n", section); },
      [](const Key& key, const std::string& name) {
        return fmt::format("{:<40} # {}\n", fmt::format("{} = {}", name, toml_of(value_of(key))), key.help);
      });
}

std::string to_markdown(const Keys& keys) {
  return by_section(
      keys,
      [](const std::string& section) {
        return fmt::format("\n### {}\n\n| key | default | takes | meaning |\n|---|---|---|---|\n",
                           section.empty() ? "Top level" : "[" + section + "]");
      },
      [](const Key& key, const std::string& name) {
        return fmt::format("| `{}` | `{}` | {} | {} |\n", name, toml_of(value_of(key)), rule_of(key), key.help);
      });
}

}  // namespace starloop

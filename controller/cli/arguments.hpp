#pragma once

#include <string_view>

#include "controller/base/opened_folder.hpp"
#include "controller/cli/subcommand.hpp"
#include "ephem/core/geometry.hpp"
#include "ephem/time/epoch.hpp"

namespace starloop {

// Each of these throws an InputError that names the flag.
double within(std::string_view flag, double value, double low, double high);
Vector3 parse_vector(std::string_view flag, std::string_view text);
Epoch parse_time(std::string_view flag, std::string_view text);

void add_json(FlagList& list, bool& json);
Flag& add_overrides(FlagList& list, std::vector<std::string>& overrides, const char* help);

/// --trust, for a command that opens a stored folder.
void add_trust(FlagList& list, bool& is_trusted);
inline Trust trust_if(bool is_trusted) { return is_trusted ? Trust::anywhere : Trust::inside_only; }

}  // namespace starloop

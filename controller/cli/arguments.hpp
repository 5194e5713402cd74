#pragma once

#include <optional>
#include <string_view>

#include "controller/commands/commands.hpp"
#include "controller/rig/shipped.hpp"
#include "ephem/sky/apparent.hpp"

// Checks of flags that several commands share. Each throws an InputError that names the flag.

namespace starloop {

double within(std::string_view flag, double value, double low, double high);
Vector3 parse_vector(std::string_view flag, std::string_view text);
Epoch parse_time(std::string_view flag, std::string_view text);

Ephemeris ephemeris_of(const ObserverFlags& flags, const std::vector<BodyTable>& tables = {});
std::optional<Observer> observer_of(const ObserverFlags& flags, const Ephemeris& ephemeris);

/// Refuses a body that the observer is inside.
ApparentBody sight(const Ephemeris& ephemeris, std::string_view body, const Observer& observer);

/// `--seed` is one more override.
std::vector<std::string> with_seed(std::vector<std::string> overrides, const std::optional<std::string>& seed);

struct Rig;
Rig rig_of(const RigFlags& flags);

std::filesystem::path own_program();

/// On standard error, which leaves standard output to the results.
void print_note(const std::string& note);

}  // namespace starloop

#include "nav/formats/orbits/orbit_file.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "nav/formats/orbits/messages.hpp"
#include "nav/formats/orbits/omm_tables.hpp"

namespace starloop {
namespace {

OrbitEntry entry_from(const CcsdsMetadata& keys, const auto& read) {
  try {
    return {object_in(keys), read()};
  } catch (const InputError& error) {
    return {object_in(keys), Failure{error.what()}};
  }
}

/// The lines, cut before each one that `opens` a part.
std::vector<std::span<const CcsdsLine>> parts_of(std::span<const CcsdsLine> lines, const auto& opens) {
  std::vector<std::span<const CcsdsLine>> parts;
  while (!lines.empty()) {
    const auto& part = parts.emplace_back(lines.begin(), std::find_if(lines.begin() + 1, lines.end(), opens));
    lines = lines.subspan(part.size());
  }
  return parts;
}

void add_message(std::vector<OrbitEntry>& entries, const std::string& file, std::span<const CcsdsLine> lines,
                 const World& world) {
  const std::string& kind = lines.front().key;
  if (kind != "ccsds_opm_vers" && kind != "ccsds_omm_vers" && kind != "ccsds_cdm_vers")
    throw error_at(file, lines.front().number, "an orbit must be an OPM, an OMM, a CDM or a TLE");
  // A CDM's objects and an OPM's manoeuvres each repeat their keys.
  const bool is_cdm = kind == "ccsds_cdm_vers";
  CcsdsMetadata keys(file, lines.front().number);
  std::vector<CcsdsMetadata> repeats;
  std::optional<Failure> contradiction;
  for (const CcsdsLine& line : lines) {
    if (line.key == (is_cdm ? "object" : "man_epoch_ignition")) repeats.emplace_back(file, line.number);
    try {
      (!repeats.empty() && (is_cdm || line.key.starts_with("man_")) ? repeats.back() : keys).add(line);
    } catch (const InputError& error) {
      if (!contradiction) contradiction = Failure{error.what()};
    }
  }
  if (contradiction) return entries.push_back({object_in(keys), *contradiction});
  if (!is_cdm) {
    entries.push_back(entry_from(
        keys, [&] { return kind == "ccsds_opm_vers" ? opm_in(keys, repeats, world) : omm_in(keys, world); }));
    return;
  }
  if (repeats.empty()) throw error_at(file, lines.back().number, "the CDM has no OBJECT");
  keys.assume("time_system", "UTC");
  for (const CcsdsMetadata& object : repeats)
    entries.push_back(entry_from(object, [&] { return cdm_object_in(object, keys.required_epoch("tca"), world); }));
}

OrbitEntry entry_from(const TleEntry& set) {
  const ObjectNames object = object_named(set.name, {set.catalogue_number ? std::to_string(*set.catalogue_number) : "",
                                                     set.elements ? set.elements->designator : ""});
  // A stray line is of no object.
  if (!set.elements) return {set.catalogue_number ? object : ObjectNames{}, set.elements.failure()};
  return {object, GivenOrbit{object, set.elements->epoch, *set.elements}};
}

}  // namespace

std::vector<OrbitEntry> read_orbits(const TextFile& file, const World& world) {
  std::vector<OrbitEntry> entries;
  if (is_omm_json(file) || is_omm_csv(file)) {
    for (const CcsdsMetadata& keys : is_omm_json(file) ? omms_in_json(file) : omms_in_csv(file))
      entries.push_back(entry_from(keys, [&] { return omm_in(keys, world); }));
  } else if (trim(file.text).starts_with('<') ||
             lower_case(file.text.substr(0, 1 << 14)).find("ccsds_") != std::string::npos) {
    const std::vector<CcsdsLine> lines = read_ccsds(file, {});
    for (const auto message : parts_of(lines, [](const CcsdsLine& line) { return line.key.starts_with("ccsds_"); })) {
      if (message.front().key != "ccsds_ndm_vers") add_message(entries, file.name, message, world);
    }
  } else {
    for (const TleEntry& set : read_tles(file)) entries.push_back(entry_from(set));
  }
  if (entries.empty()) throw InputError(file.name + ": holds no orbit");
  return entries;
}

GivenOrbit choose_orbit(std::vector<OrbitEntry> entries, const std::string& file, const std::string& name,
                        const std::optional<Epoch>& near) {
  const auto is_unsound = [](const OrbitEntry& entry) { return !entry.orbit; };
  if (std::ranges::all_of(entries, is_unsound) && name.empty()) throw InputError(entries.front().orbit.reason());
  std::vector<ObjectNames> objects;
  for (const OrbitEntry& entry : entries) {
    if (entry.orbit || !entry.object.id.empty()) objects.push_back(entry.object);
  }
  if (objects.empty()) throw InputError(entries.front().orbit.reason());
  const std::string id = id_of_chosen(objects, name, file, "--object or first_orbit.object");

  const auto others =
      std::ranges::stable_partition(entries, [&id](const OrbitEntry& entry) { return entry.object.id == id; });
  const OrbitEntry& best =
      *std::ranges::min_element(entries.begin(), others.begin(), {}, [&near](const OrbitEntry& entry) {
        if (!entry.orbit) return std::numeric_limits<double>::infinity();
        return near ? std::abs(entry.orbit->epoch - *near) : Epoch() - entry.orbit->epoch;
      });
  if (!best.orbit) throw InputError(best.orbit.reason());
  GivenOrbit orbit = *best.orbit;
  const auto contradicts_it = [&orbit](const OrbitEntry& entry) {
    const auto* state = std::get_if<State>(&orbit.form);
    const auto* other =
        entry.orbit && entry.orbit->epoch == orbit.epoch ? std::get_if<State>(&entry.orbit->form) : nullptr;
    return state != nullptr && other != nullptr && (state->position - other->position).norm() > metre;
  };
  if (std::any_of(entries.begin(), others.begin(), contradicts_it))
    throw InputError(
        fmt::format("{}: has two different states of the object for {} UTC", file, format_epoch(orbit.epoch)));
  for (std::string& note : orbit.notes) note = fmt::format("{}: {}.", file, note);
  if (const auto first = std::ranges::find_if(entries, is_unsound); first != entries.end()) {
    orbit.notes.push_back(fmt::format(
        "Passed over {} of the file's {} entries, {}: {}.", std::ranges::count_if(entries, is_unsound), entries.size(),
        first < others.begin() ? "and one is of this object" : "none of them this object's", first->orbit.reason()));
  }
  return orbit;
}

}  // namespace starloop

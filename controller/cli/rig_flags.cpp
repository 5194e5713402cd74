#include "controller/cli/rig_flags.hpp"

#include <algorithm>

#include "controller/rig/od/od_rig.hpp"
#include "controller/rig/rig_keys.hpp"

namespace starloop {
namespace {

std::vector<std::string> ready_to_set(const Keys& keys) {
  std::vector<std::string> words(keys.size());
  std::ranges::transform(keys, words.begin(), [](const Key& key) { return key.name + "="; });
  return words;
}

}  // namespace

void add_rig(FlagList& list, RigFlags& flags) {
  list.add("rig", &flags.file, "A TOML file, or the name of a shipped rig").required().offers(shipped_rigs);
  list.add("--seed", &flags.seed, "Replaces run.seed").takes("N");
  list.add("--calibration", &flags.calibration, "Replaces bench.calibration, or a unit's").takes("FILE");
  add_overrides(list, flags.overrides, "Replaces any rig key; `starloop keys` lists them").offers(flight_keys_to_set);
}

std::vector<std::string> with_seed(std::vector<std::string> overrides, const std::optional<std::string>& seed) {
  if (seed) overrides.push_back("run.seed=" + *seed);
  return overrides;
}

Rig rig_of(const RigFlags& flags) {
  std::vector<std::string> overrides = with_seed(flags.overrides, flags.seed);
  const TextFile file = read_rig_named(flags.file);
  if (!table_names(file, "stations", {}).empty()) throw InputError(flags.file + ": is a rig for `starloop od`");
  Rig rig = read_rig(file, overrides);
  if (flags.calibration.empty()) return rig;
  const bool has_unit = rig.unit.source != UnitSource::none;
  if (rig.bench.kind == BenchKind::none && !has_unit)
    throw InputError(flags.file + ": has no bench, so --calibration has no use");
  checked_file_size(flags.calibration, megabyte);
  (has_unit ? rig.unit.calibration : rig.bench.calibration) = std::filesystem::absolute(flags.calibration);
  return rig;
}

std::vector<std::string> flight_keys_to_set() {
  Rig rig;
  return ready_to_set(keys_of(rig));
}

std::vector<std::string> od_keys_to_set() {
  OdRig rig;
  return ready_to_set(keys_of(rig));
}

}  // namespace starloop

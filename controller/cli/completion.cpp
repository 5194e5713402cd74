#include "controller/cli/completion.hpp"

#include <set>

#include "controller/commands/commands.hpp"
#include "controller/od/od_rig.hpp"
#include "controller/rig/rig_keys.hpp"
#include "controller/rig/shipped.hpp"

namespace starloop {

std::string_view embedded_completion();

std::vector<std::string> values_to_offer(const std::string& command, const std::string& previous) {
  const std::set<std::string> with_a_rig{"run", "campaign", "calibrate", "doctor", "od", "study", "train"};
  const std::set<std::string> with_od_keys{"od", "propagate", "train", "retrain", "predict", "verdict"};
  if ((previous == command && with_a_rig.contains(command)) || (command == "init" && previous == "--from"))
    return shipped_rigs();
  if ((previous != "--set" && previous != "--sweep") || command == "study") return {};
  Rig flight;
  OdRig od;
  std::vector<std::string> names;
  std::ranges::transform(with_od_keys.contains(command) ? keys_of(od) : keys_of(flight), std::back_inserter(names),
                         [](const Key& key) { return key.name + "="; });
  return names;
}

ExitStatus completion_command(const CompletionFlags& /*flags*/) {
  std::fputs(std::string(embedded_completion()).c_str(), stdout);
  return ExitStatus::success;
}

}  // namespace starloop

#pragma once

#include "controller/nodes/loop/loop.hpp"

namespace starloop {

enum class Health { ok, warning, failed };
std::span<const std::string_view> names_of(Health);

struct Diagnosis {
  std::string check;
  Health health = Health::ok;
  std::string finding;
  std::string advice{};  // empty when there is nothing to change
};

/// Looks a bench over, and tells `report` of each check as it is made. It stops at one that the rest depend on.
/// False when a device cannot be used at all.
bool examine_bench(Rig rig, const LoopHooks& hooks, const std::function<void(const Diagnosis&)>& report);

}  // namespace starloop

#pragma once

#include "controller/commands/od/result.hpp"

namespace starloop {

std::string od_report(const std::string& title, OdRig rig, const OdInputs& inputs, const OdResult& result);

}  // namespace starloop

#pragma once

#include "controller/od/od_result.hpp"

namespace starloop {

std::string od_report(const std::string& title, OdRig rig, const OdInputs& inputs, const OdResult& result);

}  // namespace starloop

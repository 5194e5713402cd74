#pragma once

#include <string>
#include <vector>

namespace starloop {

/// What may follow `previous` in a command, other than a flag or a file: rig keys, or the names of shipped rigs.
std::vector<std::string> values_to_offer(const std::string& command, const std::string& previous);

}  // namespace starloop

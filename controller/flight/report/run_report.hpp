#pragma once

#include <filesystem>
#include <string>

#include "controller/base/opened_folder.hpp"

namespace starloop {

/// A run's report, from its log alone.
std::string run_report(const OpenedFolder& run_folder);

/// Two runs side by side.
std::string comparison_report(const OpenedFolder& first_folder, const OpenedFolder& second_folder);

}  // namespace starloop

#pragma once

#include <filesystem>
#include <string>

namespace starloop {

/// A run's report, from its log alone.
std::string run_report(const std::filesystem::path& run_folder);

/// Two runs side by side.
std::string comparison_report(const std::filesystem::path& first_folder, const std::filesystem::path& second_folder);

}  // namespace starloop

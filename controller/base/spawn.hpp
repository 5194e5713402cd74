#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include <sys/types.h>

#include "ephem/core/result.hpp"

namespace starloop {

/// Starts a program, with no shell, in `folder` (if given) and with `variable` (NAME=value, if given) added to its
/// environment. It leads a process group of its own, so Ctrl-C does not reach it, and it dies when the calling thread
/// does. Its standard output goes to standard error, and both go to `output` if that is given. A
/// descriptor in `standard_output` takes the first instead.
Result<pid_t> spawn(std::vector<std::string> command, const std::filesystem::path& folder, std::string variable,
                    const std::filesystem::path& output = {}, int standard_output = -1);

/// The executable that is running.
inline std::filesystem::path own_program() { return std::filesystem::read_symlink("/proc/self/exe"); }

}  // namespace starloop

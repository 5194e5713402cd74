#pragma once

#include <cstddef>
#include <functional>

namespace starloop {

/// The cores that this process may use, which a batch system or `taskset` can make fewer than the machine's.
std::size_t usable_cores();

/// Calls `job` with each index below `count`, on every core. The first exception stops the rest, and is thrown on.
void in_parallel(std::size_t count, const std::function<void(std::size_t)>& job);

}  // namespace starloop

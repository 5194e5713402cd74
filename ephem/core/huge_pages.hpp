#pragma once

#include <cstdint>
#include <vector>

#include <sys/mman.h>

namespace starloop {

/// An empty vector with room for `count`. Tens of megabytes fill several times faster in huge pages, where there are
/// any.
template <typename T>
std::vector<T> with_room_for(std::size_t count) {
  constexpr std::size_t page = 4096;
  std::vector<T> values;
  values.reserve(count);
  char* first = reinterpret_cast<char*>(values.data());
  const std::size_t skipped = page - reinterpret_cast<std::uintptr_t>(first) % page;
  if (count * sizeof(T) > skipped + page) madvise(first + skipped, count * sizeof(T) - skipped, MADV_HUGEPAGE);
  return values;
}

}  // namespace starloop

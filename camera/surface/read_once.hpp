#pragma once

#include <filesystem>
#include <map>
#include <mutex>

#include "camera/simd/batch.hpp"

namespace starloop {

/// What `Read` makes of a body's file. It is kept for as long as the program runs.
template <auto Read>
const auto& read_once(const std::filesystem::path& path, const Vector3& radii) {
  static std::mutex mutex;
  // Never destroyed, since a library behind it may have shut down first.
  static auto& kept = *new std::map<std::pair<std::filesystem::path, Triple>, decltype(Read(path, radii))>();
  const std::scoped_lock lock(mutex);
  const std::pair key{path, triple_of(radii)};
  auto found = kept.find(key);
  if (found == kept.end()) found = kept.emplace(key, Read(path, radii)).first;
  return found->second;
}

}  // namespace starloop

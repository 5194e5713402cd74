#pragma once

#include <filesystem>
#include <map>
#include <mutex>
#include <tuple>

#include "camera/simd/batch.hpp"

namespace starloop {

/// What `Read` makes of a body's file. It is kept for as long as the program runs.
template <auto Read, typename... Options>
const auto& read_once(const std::filesystem::path& path, const Vector3& radii, Options... options) {
  using Key = std::tuple<std::filesystem::path, Triple, Options...>;
  static std::mutex mutex;
  // Never destroyed, since a library behind it may have shut down first.
  static auto& kept = *new std::map<Key, decltype(Read(path, radii, options...))>();
  const std::scoped_lock lock(mutex);
  const Key key{path, triple_of(radii), options...};
  auto found = kept.find(key);
  if (found == kept.end()) found = kept.emplace(key, Read(path, radii, options...)).first;
  return found->second;
}

}  // namespace starloop

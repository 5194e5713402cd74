#include "camera/surface/body_maps.hpp"

#include <map>
#include <mutex>

#include "camera/surface/built_in_maps.hpp"
#include "camera/surface/lunar_relief.hpp"
#include "camera/surface/map_files.hpp"

namespace starloop {
namespace {

template <GlobeMap (*Read)(const std::filesystem::path&, const Vector3&)>
const GlobeMap* map_in(const std::filesystem::path& path, const Vector3& radii) {
  static std::mutex mutex;
  static std::map<std::pair<std::filesystem::path, Triple>, GlobeMap> maps;
  const std::scoped_lock lock(mutex);
  const std::pair key{path, triple_of(radii)};
  auto found = maps.find(key);
  if (found == maps.end()) found = maps.emplace(key, Read(path, radii)).first;
  return &found->second;
}

}  // namespace

const GlobeMap* albedo_map_of(const BodyModel& body) {
  return body.albedo_map.empty() ? built_in_albedo(body.id) : map_in<read_albedo_map>(body.albedo_map, body.radii);
}

const GlobeMap* height_map_of(const BodyModel& body) {
  if (!body.heights.empty()) return map_in<read_height_map>(body.heights, body.radii);
  return body.id == Body::moon ? &built_in_lunar_heights() : nullptr;
}

}  // namespace starloop

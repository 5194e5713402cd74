#include "camera/surface/body_maps.hpp"

#include "camera/surface/built_in_maps.hpp"
#include "camera/surface/lunar_relief.hpp"
#include "camera/surface/map_files.hpp"
#include "camera/surface/read_once.hpp"

namespace starloop {

const GlobeMap* albedo_map_of(const BodyModel& body) {
  return body.albedo_map.empty() ? built_in_albedo(body.id) : &read_once<read_albedo_map>(body.albedo_map, body.radii);
}

const GlobeMap* height_map_of(const BodyModel& body) {
  if (!body.heights.empty()) return &read_once<read_height_map>(body.heights, body.radii);
  return body.id == Body::moon && body.shape.empty() ? &built_in_lunar_heights() : nullptr;
}

}  // namespace starloop

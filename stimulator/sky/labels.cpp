#include "stimulator/sky/labels.hpp"

#include <atomic>
#include <limits>

#include "camera/stars/matching.hpp"
#include "ephem/core/parallel.hpp"
#include "stimulator/bodies/depth.hpp"

namespace starloop {
namespace {

/// Returns whether it covers any pixel that no nearer body does.
bool mark_body(const BodyInView& body, const Lens& lens, std::uint8_t number, Labels& labels) {
  const double reach = outer_radius(body);
  if (reach * lens.focal_px < 0.1 || angle_between(body.direction, Vector3::UnitZ()) > reach + field_radius(lens))
    return false;
  const Surface surface = surface_of(*body.model, body.epoch, body.sky);
  std::atomic<bool> covers = false;
  in_parallel(lens.height, [&](std::size_t index) {
    const auto row = static_cast<int>(index);
    for (int first = 0; first < lens.width; first += batch_size) {
      const int count = std::min<int>(batch_size, lens.width - first);
      if (angle_between(unproject(lens, Vector2(first + count / 2.0, row)), body.direction) >
          reach + count / lens.focal_px)
        continue;
      std::array<Vector3, batch_size> directions;
      for (int ray = 0; ray < count; ++ray) directions[ray] = unproject(lens, Vector2(first + ray, row));
      Batch distances;
      distances_to_ground(body, surface, std::span(directions).first(count), 1 / lens.focal_px, distances);
      for (int ray = 0; ray < count; ++ray) {
        if (!(distances[ray] < labels.depth(row, first + ray))) continue;
        labels.depth(row, first + ray) = distances[ray];
        labels.mask(row, first + ray) = number;
        covers.store(true, std::memory_order_relaxed);
      }
    }
  });
  return covers;
}

}  // namespace

Labels labels_of(const Scene& scene, const Lens& lens, const Ephemeris& ephemeris, const StarCatalogue& catalogue,
                 const SkySettings& sky) {
  Labels labels{scene.camera_from_icrf,
                {},
                cv::Mat1b::zeros(lens.height, lens.width),
                cv::Mat1f(lens.height, lens.width, INFINITY)};
  for (const BodyInView& body : bodies_in(scene, ephemeris, sky)) {
    if (labels.bodies.size() == std::numeric_limits<std::uint8_t>::max()) break;
    const auto centre = project(lens, body.direction);
    const double range = body.distance * body.model->radius();
    if (mark_body(body, lens, static_cast<std::uint8_t>(labels.bodies.size() + 1), labels) ||
        (centre && is_in_image(lens, *centre)))
      labels.bodies.push_back({body.model->id, centre, range, body.model->angular_radius(range)});
  }
  for (const auto& [star, direction, pixel] :
       predict_stars({catalogue, scene.observer}, scene.camera_from_icrf, lens, catalogue.size())) {
    const cv::Point place(std::clamp(cvRound(pixel.x()), 0, lens.width - 1),
                          std::clamp(cvRound(pixel.y()), 0, lens.height - 1));
    if (labels.mask(place) == 0) labels.stars.push_back({pixel, direction, catalogue[star].magnitude});
  }
  return labels;
}

}  // namespace starloop

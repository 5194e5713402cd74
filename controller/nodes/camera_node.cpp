#include <algorithm>

#include <fmt/core.h>

#include "controller/nodes/node.hpp"
#include "ephem/core/stopwatch.hpp"

namespace starloop {
namespace {

/// A sensor's noise never repeats, except in a frame that is all white or all black.
bool is_a_repeat(const Image& image, const Image& previous) {
  const cv::Mat1w& pixels = image.pixels;
  if (pixels.size() != previous.pixels.size()) return false;
  const std::span counts(pixels[0], pixels.total());
  return std::ranges::equal(counts, std::span(previous.pixels[0], pixels.total())) &&
         std::ranges::adjacent_find(counts, std::not_equal_to()) != counts.end();
}

/// Picks a look's frames out of whatever has arrived, so that a stale frame is never measured as a fresh one.
class FrameSorter {
 public:
  Result<Frame> take(std::span<const Frame> arrived, const Order& order, Shot shot) {
    const std::uint64_t number = order.first_frame + static_cast<std::uint64_t>(shot);
    const auto frame = std::ranges::find(arrived, number, &Frame::number);
    if (frame == arrived.end()) return Failure{fmt::format("the frame for the {} did not arrive", name_of(shot))};
    if (is_a_repeat(frame->image, std::exchange(previous_[static_cast<std::size_t>(shot)], frame->image))) {
      return Failure{fmt::format("the frame for the {} repeats the one before", name_of(shot))};
    }
    return *frame;
  }

 private:
  std::array<Image, 2> previous_;
};

void measure(Tracker& tracker, const Order& order, const Frame& stars, const Result<Frame>& body,
             Measurement& measurement) {
  const auto attitude = tracker.measure_attitude(stars.image, order.look, measurement.marks);
  if (!attitude) {
    measurement.reason = "no attitude: " + attitude.reason();
    return;
  }
  measurement.attitude = {pointing_of(attitude->lens, attitude->camera_from_icrf),
                          static_cast<int>(attitude->matches.size()), residual_rms_px(*attitude)};
  const Result<Sighting> sighting =
      body ? tracker.measure_body(body->image, body->exposure, order.look, *attitude, measurement.marks)
           : body.failure();
  if (sighting) measurement.sighting = *sighting;
  measurement.reason = sighting.reason();
}

}  // namespace

void serve_camera(Link& link) {
  const auto setup = link.receive<CameraSetup>();
  const Ephemeris ephemeris = load_world(setup.data).ephemeris;
  const StarCatalogue catalogue = load_stars(setup.data);
  Tracker tracker(setup.camera, setup.measure, ephemeris, catalogue);
  link.send(Ready{});

  FrameSorter sorter;
  std::vector<Frame> arrived;
  for (;;) {
    Message message = link.receive();
    if (auto* frame = std::get_if<Frame>(&message)) {
      arrived.push_back(std::move(*frame));
      continue;
    }
    const Order& order = std::get<Order>(message);
    const Stopwatch busy;
    const Result<Frame> stars = sorter.take(arrived, order, Shot::stars);
    const Result<Frame> body = order.wants_body ? sorter.take(arrived, order, Shot::body) : Failure{""};
    Measurement measurement{order.epoch, order.look.body, (stars ? 1 : 0) + (body ? 1 : 0)};
    measurement.reason = stars.reason();
    if (stars) measure(tracker, order, *stars, body, measurement);
    measurement.busy_s = busy.seconds();
    link.send(std::move(measurement));
    arrived.clear();
  }
}

}  // namespace starloop

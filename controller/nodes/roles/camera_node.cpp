#include <algorithm>

#include <fmt/core.h>

#include "camera/measuring/body_hint.hpp"
#include "controller/nodes/roles/capture_server.hpp"
#include "controller/nodes/roles/node.hpp"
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
    const auto frame = std::ranges::find(arrived, frame_number(order.first_frame, shot), &Frame::number);
    if (frame == arrived.end()) return Failure{fmt::format("the frame for the {} did not arrive", name_of(shot))};
    if (is_a_repeat(frame->image, std::exchange(previous_[shot], frame->image))) {
      return Failure{fmt::format("the frame for the {} repeats the one before", name_of(shot))};
    }
    return *frame;
  }

 private:
  ByShot<Image> previous_;
};

/// One look's frames, measured as they come.
class LookInHand {
 public:
  LookInHand(Tracker& tracker, FrameSorter& sorter) : tracker_(tracker), sorter_(sorter) {}

  void add(const Frame& frame) {
    arrived_.push_back(frame);
    if (frame.ahead) measure_stars(*frame.ahead);
  }

  Measurement finish(const Order& order) {
    measure_stars(order);
    const Stopwatch busy;
    const Result<Frame> body = order.wants_body ? sorter_.take(arrived_, order, Shot::body) : Failure{""};
    measurement_->frames += body ? 1 : 0;
    if (attitude_) {
      const Result<Sighting> sighting =
          body ? tracker_.measure_body(body->image, body->exposure, order.look, *attitude_, measurement_->marks)
               : body.failure();
      if (sighting) measurement_->sighting = *sighting;
      measurement_->reason = sighting.reason();
    }
    measurement_->busy_s += busy.seconds();
    return *measurement_;
  }

 private:
  void measure_stars(const Order& order) {
    if (measurement_) return;
    const Stopwatch busy;
    const Result<Frame> stars = sorter_.take(arrived_, order, Shot::stars);
    measurement_ = {order.epoch, order.look.body, stars ? 1 : 0};
    measurement_->reason = stars.reason();
    if (!stars) return;
    const auto attitude = tracker_.measure_attitude(stars->image, order.look, measurement_->marks);
    if (attitude) {
      attitude_ = *attitude;
      measurement_->attitude = {pointing_of(attitude->lens, attitude->camera_from_icrf),
                                static_cast<int>(attitude->matches.size()), residual_rms_px(*attitude)};
    } else {
      measurement_->reason = "no attitude: " + attitude.reason();
    }
    measurement_->busy_s = busy.seconds();
  }

  Tracker& tracker_;
  FrameSorter& sorter_;
  std::vector<Frame> arrived_;
  std::optional<Measurement> measurement_;
  std::optional<Attitude> attitude_;
};

}  // namespace

void serve_camera(Link& link) {
  const auto setup = link.receive<CameraSetup>();
  const Ephemeris ephemeris = load_ephemeris(setup.data);
  const StarCatalogue catalogue = load_stars(setup.data);
  Tracker tracker(setup.camera, setup.measure, ephemeris, catalogue);
  prepare_maps(ephemeris, setup.measure.bodies);
  link.send(Ready{});

  CaptureServer device;
  FrameSorter sorter;
  for (std::optional<LookInHand> look;;) {
    if (!look) look.emplace(tracker, sorter);
    const Message message = link.receive();
    if (const auto* frame = std::get_if<Frame>(&message)) {
      look->add(*frame);
    } else if (const auto* request = std::get_if<CaptureRequest>(&message)) {
      link.send(device.answer(*request));
    } else {
      link.send(look->finish(std::get<Order>(message)));
      look.reset();
    }
  }
}

}  // namespace starloop

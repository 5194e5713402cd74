#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "camera/measuring/attitude_system.hpp"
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
  Result<Frame> take(std::span<const Frame> arrived, std::uint64_t number) {
    const Shot shot = shot_of(number);
    const auto frame = std::ranges::find(arrived, number, &Frame::number);
    if (frame == arrived.end()) return Failure{fmt::format("the frame for the {} did not arrive", name_of(shot))};
    if (is_a_repeat(frame->image, std::exchange(previous_[shot], frame->image))) {
      return Failure{fmt::format("the frame for the {} repeats the one before", name_of(shot))};
    }
    return *frame;
  }

 private:
  std::map<Shot, Image> previous_;
};

StarFix fix_of(const Attitude& attitude) {
  return {pointing_of(attitude.lens, attitude.camera_from_icrf), static_cast<int>(attitude.matches.size()),
          residual_rms_px(attitude)};
}

/// As it would be had a bench moved the picture by `sign` times the frame's shift.
Attitude moved(Attitude attitude, const Frame& frame, double sign) {
  if (!frame.shift) return attitude;
  const auto& [px, roll, sigma_px, roll_sigma] = *frame.shift;
  attitude.lens.principal_point += sign * px;
  attitude.camera_from_icrf = rotation_about(sign * roll * Vector3::UnitZ()) * attitude.camera_from_icrf;
  const double sigma = sigma_px / attitude.lens.focal_px;
  attitude.covariance.diagonal().head<3>() += Vector3(sigma, sigma, roll_sigma).cwiseAbs2();
  return attitude;
}

/// One look's frames, measured as they come.
class LookInHand {
 public:
  LookInHand(Tracker& tracker, AttitudeSystem& system, FrameSorter& sorter)
      : tracker_(tracker), system_(system), sorter_(sorter) {}

  void add(const Frame& frame) {
    arrived_.push_back(frame);
    if (frame.ahead) measure_stars(*frame.ahead);
  }

  Measurement finish(const Order& order) {
    const Result<Frame> body =
        order.wants_body ? sorter_.take(arrived_, frame_number(order.first_frame, Shot::body)) : Failure{""};
    const Vector3 turn_rate =
        order.gyros ? measure_with_gyros(order, *order.gyros, body ? body->exposure : 0) : Vector3::Zero();
    measure_stars(order);
    const Stopwatch busy;
    measurement_->frames += body ? 1 : 0;
    if (!attitude_ && order.look.by_landmarks && !order.gyros) attitude_ = tracker_.commanded_attitude(order.look);
    if (attitude_) {
      const Result<Sighting> sighting =
          body ? tracker_.measure_body(body->image, body->exposure, order.look, moved(*attitude_, *body, 1),
                                       measurement_->marks, turn_rate)
               : body.failure();
      if (sighting) measurement_->sighting = *sighting;
      if (sighting && order.gyros && !measurement_->attitude)
        system_.count_alignment_as_lasting(*measurement_->sighting, *attitude_);
      measurement_->reason = sighting.reason();
    }
    measurement_->busy_s += busy.seconds();
    return *measurement_;
  }

 private:
  /// Returns the camera's rate of turn at the body's exposure.
  Vector3 measure_with_gyros(const Order& order, const GyroReadings& gyros, double body_exposure) {
    if (gyros.ends.size() != gyros.turns.size() ||
        std::ranges::adjacent_find(gyros.ends, std::greater_equal()) != gyros.ends.end() || gyros.ends.empty() ||
        gyros.ends.front() <= 0)
      throw InputError("a look's gyros must have a turn for each of their ends, and those must rise from above 0");
    const Stopwatch busy;
    measurement_ = {order.epoch, order.look.body};
    std::vector<std::uint64_t> numbers = order.tracker_frames;
    numbers.push_back(frame_number(order.first_frame, Shot::stars));
    std::vector<StarExposure> exposures;
    for (const std::uint64_t number : numbers) {
      const Result<Frame> frame = sorter_.take(arrived_, number);
      const bool is_own = shot_of(number) == Shot::stars;
      if (frame)
        exposures.push_back({is_own ? Mounted::camera : Mounted::tracker, frame->image, frame->epoch, frame->exposure});
      measurement_->frames += frame && is_own ? 1 : 0;
    }
    for (const TrackerAnswer& answer : order.tracker_answers) {
      if (answer.tracker_from_icrf) exposures.push_back({Mounted::tracker, {}, answer.epoch, 0, answer});
    }
    KnownAttitude known =
        system_.measure(tracker_, order.look, body_exposure, std::move(exposures), gyros, measurement_->marks);
    if (known.own_stars) measurement_->attitude = fix_of(*known.own_stars);
    measurement_->estimate = known.estimate;
    measurement_->tracker_fixes = known.tracker_fixes;
    if (known.camera) {
      attitude_ = std::move(*known.camera);
    } else {
      measurement_->reason = "no attitude: " + known.camera.reason();
    }
    measurement_->busy_s = busy.seconds();
    return known.turn_rate;
  }

  void measure_stars(const Order& order) {
    if (measurement_) return;
    const Stopwatch busy;
    const Result<Frame> stars = sorter_.take(arrived_, frame_number(order.first_frame, Shot::stars));
    measurement_ = {order.epoch, order.look.body, stars ? 1 : 0};
    measurement_->reason = stars.reason();
    if (!stars) return;
    const auto attitude = tracker_.measure_attitude(stars->image, order.look, measurement_->marks);
    if (attitude) {
      attitude_ = moved(*attitude, *stars, -1);
      measurement_->attitude = fix_of(*attitude_);
    } else {
      measurement_->reason = "no attitude: " + attitude.reason();
    }
    measurement_->busy_s = busy.seconds();
  }

  Tracker& tracker_;
  AttitudeSystem& system_;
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
  MeasureSettings measure = setup.measure;
  // The gyros measure the turn between the exposures.
  if (setup.attitude.enabled) measure.jitter_arcsec = 0;
  Tracker tracker(setup.camera, measure, ephemeris, catalogue);
  AttitudeSystem system(setup.attitude, measure, ephemeris, catalogue);
  prepare_maps(ephemeris, setup.measure.bodies);
  link.send(Ready{});

  CaptureServer device;
  FrameSorter sorter;
  for (std::optional<LookInHand> look;;) {
    if (!look) look.emplace(tracker, system, sorter);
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

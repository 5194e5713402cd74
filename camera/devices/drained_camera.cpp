#include "camera/devices/drained_camera.hpp"

#include <array>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include <fmt/core.h>
#include <opencv2/core.hpp>

#include "camera/devices/module.hpp"
#include "ephem/core/stopwatch.hpp"

namespace starloop {
namespace {

using Seconds = std::chrono::duration<double>;

constexpr std::array<std::string_view, 3> driver_names{"v4l2", "gstreamer", "genicam"};
constexpr std::array<std::string_view, 3> interface_names{"usb", "gige", "fake"};
constexpr std::size_t most_waiting_frames = 8;
// A driver may hold this many from before its controls were restored.
constexpr int frames_to_spare = 8;
constexpr Seconds retry_interval{0.2};
constexpr Seconds time_to_open{15};
constexpr Seconds time_to_close{1};

/// What the thread and its owner share. The thread may outlive the owner, stuck in a driver that never returns.
struct Shared {
  std::mutex mutex;
  std::condition_variable changed;
  std::optional<std::string> name;
  std::string trouble;  // why frames are not coming
  std::deque<Capture> frames;
  Stopwatch since_start;
  CaptureCounts counts;
  Controls wanted;
  std::optional<Controls> held;  // empty until the camera has been given `wanted`
  bool closing = false;
  bool closed = false;

  void update(const auto& change) {
    const std::lock_guard lock(mutex);
    change();
    changed.notify_all();
  }
};

struct Drain {
  std::shared_ptr<Shared> shared;
  Connect connect;
  FrameFormat format;
  double timeout_s;

  void deliver(const Delivery& delivery) const {
    if (delivery.kind == Delivery::Kind::incomplete) {
      ++shared->counts.incomplete;
      shared->trouble = "its frames arrive incomplete";
      return;
    }
    shared->trouble.clear();
    if (shared->frames.size() == most_waiting_frames) shared->frames.pop_front();
    shared->frames.push_back({{delivery.pixels, (1 << format.bit_depth) - 1}, shared->since_start.seconds()});
  }

  void check_range(const Delivery& delivery) const {
    double highest = 0;
    if (format.bit_depth % 8 != 0 && !delivery.pixels.empty()) cv::minMaxLoc(delivery.pixels, nullptr, &highest);
    if (highest >= 1 << format.bit_depth)
      throw DeviceError(fmt::format("its counts reach {}, which camera.bit_depth = {} cannot hold: set that to 16",
                                    highest, format.bit_depth));
  }

  void serve(Driver& driver, int frames_to_drop) const {
    Stopwatch silence;
    for (std::unique_lock lock(shared->mutex); !shared->closing; shared->changed.notify_all()) {
      const Controls wanted = shared->wanted;
      const std::optional<Controls> held = shared->held;
      lock.unlock();
      if (!held) {
        const Controls taken = driver.adjust(wanted);
        lock.lock();
        if (wanted.exposure == shared->wanted.exposure && wanted.gain == shared->wanted.gain) shared->held = taken;
        continue;
      }
      const Delivery delivery = driver.receive();
      check_range(delivery);
      if (delivery.kind != Delivery::Kind::nothing_yet) silence = {};
      if (silence.seconds() > timeout_s + held->exposure.value_or(0)) throw DeviceError("it stopped sending frames");
      lock.lock();
      if (delivery.kind == Delivery::Kind::nothing_yet) continue;
      if (frames_to_drop == 0) deliver(delivery);
      frames_to_drop = std::max(0, frames_to_drop - 1);
    }
  }

  void connect_and_serve() const {
    const std::unique_ptr<Driver> driver = connect();
    const std::string name = driver->name();
    bool is_back = false;
    shared->update([&] {
      if (shared->name.value_or(name) != name) throw DeviceError(name + " has taken its place");
      is_back = shared->name.has_value();
      shared->counts.reconnections += is_back ? 1 : 0;
      shared->name = name;
      shared->held.reset();
    });
    serve(*driver, is_back ? frames_to_spare : 0);
  }

  void operator()() const {
    for (bool goes_on = true; goes_on;) {
      try {
        connect_and_serve();
      } catch (const std::exception& error) {
        shared->update([&] { shared->trouble = error.what(); });
      }
      std::unique_lock lock(shared->mutex);
      goes_on = shared->name && !shared->changed.wait_for(lock, retry_interval, [this] { return shared->closing; });
    }
    shared->update([this] { shared->closed = true; });
  }
};

class DrainedCamera : public CameraDevice {
 public:
  DrainedCamera(Connect connect, const FrameFormat& format, double timeout_s) : format_(format), timeout_s_(timeout_s) {
    std::thread(Drain{shared_, std::move(connect), format, timeout_s}).detach();
    std::unique_lock lock(shared_->mutex);
    shared_->changed.wait_for(lock, time_to_open, [this] { return shared_->name || shared_->closed; });
    if (!shared_->name) {
      shared_->closing = true;
      throw DeviceError(shared_->trouble.empty() ? "the camera does not answer" : shared_->trouble);
    }
    name_ = *shared_->name;
  }
  DrainedCamera(const DrainedCamera&) = delete;
  DrainedCamera& operator=(const DrainedCamera&) = delete;

  ~DrainedCamera() override {
    shared_->update([this] { shared_->closing = true; });
    std::unique_lock lock(shared_->mutex);
    shared_->changed.wait_for(lock, time_to_close, [this] { return shared_->closed; });
  }

  CameraFacts camera_facts() const override { return {name_, format_}; }

  Controls adjust(const Controls& wanted) override {
    std::unique_lock lock(shared_->mutex);
    const Controls before = shared_->wanted;
    if (wanted.exposure) shared_->wanted.exposure = wanted.exposure;
    if (wanted.gain) shared_->wanted.gain = wanted.gain;
    shared_->held.reset();
    if (!shared_->changed.wait_for(lock, Seconds(timeout_s_), [this] { return shared_->held.has_value(); })) {
      shared_->wanted = before;
      throw DeviceError(fmt::format("the camera did not take its settings within {:g} s{}", timeout_s_, cause()));
    }
    // A gain of 0 asks for none.
    if (wanted.gain.value_or(0) != 0 && !shared_->held->gain)
      throw DeviceError(
          fmt::format("capture.gain is {:g}, but this driver cannot set this camera's gain", *wanted.gain));
    return *shared_->held;
  }

  void start_over() override {
    shared_->update([this] {
      shared_->frames.clear();
      shared_->since_start = {};
    });
  }

  Result<Capture> next(double not_before) override {
    std::unique_lock lock(shared_->mutex);
    std::deque<Capture>& frames = shared_->frames;
    const Seconds patience(timeout_s_ + std::max(0.0, not_before - shared_->since_start.seconds()));
    const auto has_come = [&] {
      while (!frames.empty() && frames.front().arrival < not_before) frames.pop_front();
      return !frames.empty();
    };
    if (!shared_->changed.wait_for(lock, patience, has_come))
      return Failure{fmt::format("the camera sent no frame within {:g} s{}", timeout_s_, cause())};
    Capture capture = frames.front();
    frames.pop_front();
    return capture;
  }

  CaptureCounts counts() const override {
    const std::lock_guard lock(shared_->mutex);
    return shared_->counts;
  }

 private:
  std::string cause() const { return shared_->trouble.empty() ? "" : ": " + shared_->trouble; }

  std::shared_ptr<Shared> shared_ = std::make_shared<Shared>();
  std::string name_;
  FrameFormat format_;
  double timeout_s_;
};

}  // namespace

std::span<const std::string_view> names_of(CaptureDriver) { return driver_names; }
std::span<const std::string_view> names_of(GenicamInterface) { return interface_names; }

std::unique_ptr<CameraDevice> drained_camera(Connect connect, const FrameFormat& format, double timeout_s) {
  return std::make_unique<DrainedCamera>(std::move(connect), format, timeout_s);
}

std::unique_ptr<CameraDevice> open_camera(const CaptureSettings& settings, const FrameFormat& format) {
  auto* open = reinterpret_cast<OpenDriver*>(settings.driver == CaptureDriver::genicam
                                                 ? module_entry("aravis", "libaravis-dev and libusb-1.0-0-dev")
                                                 : module_entry("video_capture", "libopencv-videoio-dev"));
  return drained_camera([=] { return std::unique_ptr<Driver>(open(settings, format)); }, format, settings.timeout_s);
}

}  // namespace starloop

#include <algorithm>
#include <array>
#include <atomic>
#include <memory>

#include <arv.h>
#include <fmt/format.h>

#include "camera/devices/driver.hpp"
#include "camera/devices/pixel_format.hpp"
#include "ephem/core/units.hpp"

namespace starloop {
namespace {

constexpr std::array<const char*, 3> interface_ids{"USB3Vision", "GigEVision", "Fake"};
constexpr int buffer_count = 8;
constexpr guint64 receive_timeout_us = 100'000;

struct Unref {
  void operator()(void* object) const { g_object_unref(object); }
};
template <typename T>
using Owned = std::unique_ptr<T, Unref>;

/// Stands for a call's last argument, and throws what the call leaves in it once the statement ends.
class Checked {
 public:
  explicit Checked(const char* task) : task_(task) {}
  Checked(const Checked&) = delete;
  Checked& operator=(const Checked&) = delete;
  ~Checked() noexcept(false) {  // NOLINT(bugprone-exception-escape): that is its purpose
    if (error_ == nullptr) return;
    const std::string message = fmt::format("the GenICam camera cannot {}: {}", task_, error_->message);
    g_error_free(error_);
    throw DeviceError(message);
  }

  operator GError**() { return &error_; }

 private:
  const char* task_;
  GError* error_ = nullptr;
};

std::string text_of(const char* text) { return text != nullptr ? text : ""; }

/// Looking for GigE cameras means a broadcast, so only the interfaces that were asked for are on.
Owned<ArvCamera> find_camera(const CaptureSettings& settings) {
  for (std::size_t index = 0; index < interface_ids.size(); ++index) {
    const bool is_wanted = std::ranges::count(settings.interfaces, static_cast<GenicamInterface>(index)) > 0;
    (is_wanted ? arv_enable_interface : arv_disable_interface)(interface_ids[index]);
  }
  arv_update_device_list();
  std::vector<std::string> ids(arv_get_n_devices());
  for (unsigned index = 0; index < ids.size(); ++index) ids[index] = text_of(arv_get_device_id(index));
  if (settings.device.empty() && ids.empty()) throw DeviceError("there is no GenICam camera on capture.interfaces");
  GError* error = nullptr;
  Owned<ArvCamera> camera(arv_camera_new((settings.device.empty() ? ids.front() : settings.device).c_str(), &error));
  const std::string cause = error != nullptr ? error->message : "";
  g_clear_error(&error);
  if (camera) return camera;
  throw DeviceError(fmt::format("the GenICam camera cannot be opened ({}); on capture.interfaces there is {}", cause,
                                ids.empty() ? "none" : fmt::format("{}", fmt::join(ids, ", "))));
}

class AravisDriver : public Driver {
 public:
  AravisDriver(const CaptureSettings& settings, const FrameFormat& format)
      : owned_camera_(find_camera(settings)), camera_(owned_camera_.get()), format_(format) {
    name_ = fmt::format("{} {} {}", text_of(arv_camera_get_vendor_name(camera_, nullptr)),
                        text_of(arv_camera_get_model_name(camera_, nullptr)),
                        text_of(arv_camera_get_device_serial_number(camera_, nullptr)));
    // A run that was killed may have left it streaming, with its format locked.
    arv_camera_stop_acquisition(camera_, nullptr);
    set_format(settings.pixel_format);
    set_region();
    run_freely(settings.frame_rate_hz);
    // The default, one transfer at a time, drops frames at a USB 3 camera's full rate.
    if (arv_camera_is_uv_device(camera_) != 0) arv_camera_uv_set_usb_mode(camera_, ARV_UV_USB_MODE_ASYNC);
    stream_.reset(arv_camera_create_stream(camera_, nullptr, nullptr, Checked("open a stream")));
    if (!stream_) throw DeviceError(name_ + " has no stream");
    const guint payload = arv_camera_get_payload(camera_, Checked("give its frame's size"));
    for (int count = 0; count < buffer_count; ++count)
      arv_stream_push_buffer(stream_.get(), arv_buffer_new_allocate(payload));
    arv_camera_start_acquisition(camera_, Checked("start"));
    g_signal_connect(arv_camera_get_device(camera_), "control-lost", G_CALLBACK(note_loss), &is_lost_);
  }
  AravisDriver(const AravisDriver&) = delete;
  AravisDriver& operator=(const AravisDriver&) = delete;

  ~AravisDriver() override {
    if (!is_lost_) arv_camera_stop_acquisition(camera_, nullptr);
  }

  std::string name() const override { return name_; }

  Controls adjust(const Controls& wanted) override {
    Controls held;
    double low = 0;
    double high = 0;
    if (has(arv_camera_is_exposure_time_available)) {
      arv_camera_get_exposure_time_bounds(camera_, &low, &high, Checked("give its exposure's range"));
      if (wanted.exposure) {
        arv_camera_set_exposure_time(camera_, std::clamp(*wanted.exposure / microsecond, low, high),
                                     Checked("set its exposure"));
      }
      held.exposure = microsecond * arv_camera_get_exposure_time(camera_, Checked("give its exposure"));
    }
    if (has(arv_camera_is_gain_available)) {
      arv_camera_get_gain_bounds(camera_, &low, &high, Checked("give its gain's range"));
      if (wanted.gain) arv_camera_set_gain(camera_, std::clamp(*wanted.gain, low, high), Checked("set its gain"));
      held.gain = arv_camera_get_gain(camera_, Checked("give its gain"));
      constexpr double coarsest_step = 0.5;
      if (wanted.gain.value_or(0) != 0 && std::abs(*held.gain - *wanted.gain) > coarsest_step)
        throw DeviceError(fmt::format("capture.gain is {:g}, but the nearest that the camera takes is {:g}",
                                      *wanted.gain, *held.gain));
    }
    return held;
  }

  Delivery receive() override {
    if (is_lost_) throw DeviceError(name_ + " is unplugged");
    ArvBuffer* buffer = arv_stream_timeout_pop_buffer(stream_.get(), receive_timeout_us);
    if (buffer == nullptr) return {};
    Delivery delivery = copy_of(buffer);
    arv_stream_push_buffer(stream_.get(), buffer);
    return delivery;
  }

 private:
  static void note_loss(ArvDevice* /*device*/, std::atomic<bool>* is_lost) { *is_lost = true; }

  bool has(gboolean (*is_available)(ArvCamera*, GError**)) const {
    return is_available(camera_, Checked("list its features")) != 0;
  }
  bool has(const char* feature) const {
    return arv_camera_is_feature_available(camera_, feature, Checked("list its features")) != 0;
  }

  /// The one that was `named`, or else the best that it has at the rig's depth.
  void set_format(const std::string& named) {
    guint count = 0;
    const char** names =
        arv_camera_dup_available_pixel_formats_as_strings(camera_, &count, Checked("list its formats"));
    const std::vector<std::string> offered(names, names + count);
    g_free(static_cast<void*>(names));
    const std::vector<PixelFormat> readable = pixel_formats_of(format_.bit_depth);
    const auto chosen = std::ranges::find_if(readable, [&](const PixelFormat& format) {
      return std::ranges::count(offered, format.name) > 0 &&
             (named.empty() || g_ascii_strcasecmp(named.c_str(), format.name.c_str()) == 0);
    });
    if (chosen == readable.end()) {
      throw DeviceError(fmt::format("{} has no format {} of the {} bits that camera.bit_depth asks for; it has {}",
                                    name_,
                                    named.empty() ? readable.front().name + ", packed or not, and no Bayer one" : named,
                                    format_.bit_depth, fmt::join(offered, ", ")));
    }
    pixel_format_ = *chosen;
    const std::string& wanted = pixel_format_.name;
    arv_camera_set_pixel_format_from_string(camera_, wanted.c_str(), Checked("set its format"));
    const std::string taken = text_of(arv_camera_get_pixel_format_as_string(camera_, Checked("give its format")));
    if (taken != wanted) throw DeviceError(fmt::format("{} was asked for {}, and kept {}", name_, wanted, taken));
  }

  /// Some cameras refuse any write to their binning, even of the value that it has.
  void stop_binning() {
    if (!has(arv_camera_is_binning_available)) return;
    cv::Size binning;
    arv_camera_get_binning(camera_, &binning.width, &binning.height, Checked("give its binning"));
    // Aravis leaves an axis alone for a 0.
    arv_camera_set_binning(camera_, binning.width > 1 ? 1 : 0, binning.height > 1 ? 1 : 0, Checked("stop binning"));
  }

  /// From the middle of the sensor.
  void set_region() {
    stop_binning();
    cv::Size sensor;
    arv_camera_get_sensor_size(camera_, &sensor.width, &sensor.height, Checked("give its size"));
    if (format_.width > sensor.width || format_.height > sensor.height) {
      throw DeviceError(fmt::format("{} has {} x {} pixels, but [camera] has {} x {}", name_, sensor.width,
                                    sensor.height, format_.width, format_.height));
    }
    cv::Rect region(0, 0, format_.width, format_.height);
    arv_camera_set_region(camera_, 0, 0, region.width, region.height, Checked("take the rig's size"));
    if (has("OffsetX") && has("OffsetY")) {
      const auto middle = [this](const char* offset, int spare) {
        gint64 least = 0;
        gint64 most = 0;
        arv_camera_get_integer_bounds(camera_, offset, &least, &most, Checked("give its offsets"));
        const gint64 step =
            std::max<gint64>(1, arv_camera_get_integer_increment(camera_, offset, Checked("give its offsets")));
        return static_cast<int>(std::min<gint64>(most, spare) / 2 / step * step);
      };
      arv_camera_set_region(camera_, middle("OffsetX", sensor.width - region.width),
                            middle("OffsetY", sensor.height - region.height), region.width, region.height,
                            Checked("centre its picture"));
    }
    arv_camera_get_region(camera_, &region.x, &region.y, &region.width, &region.height, Checked("give its size"));
    if (region.size() != cv::Size(format_.width, format_.height)) {
      throw DeviceError(fmt::format("{} was asked for {} x {} pixels, and took {} x {}", name_, format_.width,
                                    format_.height, region.width, region.height));
    }
  }

  void run_freely(double frame_rate_hz) {
    if (arv_camera_is_gv_device(camera_) != 0) arv_camera_gv_auto_packet_size(camera_, nullptr);
    if (has("TriggerMode")) arv_camera_clear_triggers(camera_, Checked("turn its triggers off"));
    if (has(arv_camera_is_exposure_auto_available))
      arv_camera_set_exposure_time_auto(camera_, ARV_AUTO_OFF, Checked("fix its exposure"));
    if (has(arv_camera_is_gain_auto_available))
      arv_camera_set_gain_auto(camera_, ARV_AUTO_OFF, Checked("fix its gain"));
    // Many cameras have these fixed as they should be, and refuse the write.
    arv_camera_set_exposure_mode(camera_, ARV_EXPOSURE_MODE_TIMED, nullptr);
    arv_camera_set_boolean(camera_, "GammaEnable", FALSE, nullptr);
    arv_camera_set_acquisition_mode(camera_, ARV_ACQUISITION_MODE_CONTINUOUS, Checked("run freely"));
    if (frame_rate_hz > 0) arv_camera_set_frame_rate(camera_, frame_rate_hz, Checked("set its frame rate"));
  }

  Delivery copy_of(ArvBuffer* buffer) const {
    if (arv_buffer_get_status(buffer) != ARV_BUFFER_STATUS_SUCCESS) return {Delivery::Kind::incomplete};
    std::size_t size = 0;
    const void* data = arv_buffer_get_image_data(buffer, &size);
    int row_padding = 0;
    arv_buffer_get_image_padding(buffer, &row_padding, nullptr);
    const cv::Size picture(arv_buffer_get_image_width(buffer), arv_buffer_get_image_height(buffer));
    if (data == nullptr || picture != cv::Size(format_.width, format_.height)) return {Delivery::Kind::incomplete};
    const auto counts = unpacked(pixel_format_, {static_cast<const std::uint8_t*>(data), size}, picture, row_padding);
    return counts ? Delivery{Delivery::Kind::frame, *counts} : Delivery{Delivery::Kind::incomplete};
  }

  // Destroyed in reverse: the stream before its camera, and the camera before the flag that its threads set.
  std::atomic<bool> is_lost_ = false;
  Owned<ArvCamera> owned_camera_;
  ArvCamera* camera_;
  Owned<ArvStream> stream_;
  FrameFormat format_;
  PixelFormat pixel_format_;
  std::string name_;
};

}  // namespace

extern "C" Driver* starloop_open(const CaptureSettings& settings, const FrameFormat& format) {
  return new AravisDriver(settings, format);
}

}  // namespace starloop

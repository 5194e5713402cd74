#include <cmath>
#include <fstream>
#include <numeric>

#include <fcntl.h>
#include <fmt/core.h>
#include <linux/videodev2.h>
#include <opencv2/imgproc.hpp>
#include <opencv2/videoio.hpp>
#include <sys/ioctl.h>
#include <unistd.h>

#include "camera/devices/driver.hpp"

namespace starloop {
namespace {

namespace fs = std::filesystem;

constexpr double v4l2_exposure_unit = 1e-4;
constexpr std::int64_t receive_timeout_ns = 100'000'000;

/// OpenCV does not tell one spoilt frame from a camera that has gone, so only a run of failures means the latter.
class Reader {
 public:
  /// Empty for a spoilt frame.
  cv::Mat frame_if(bool is_read, const cv::Mat& frame, const std::string& name) {
    constexpr int most_failures_in_a_row = 3;
    failures_ = is_read && !frame.empty() ? 0 : failures_ + 1;
    if (failures_ >= most_failures_in_a_row) throw DeviceError(name + " gives no frames");
    return failures_ == 0 ? frame : cv::Mat();
  }

 private:
  int failures_ = 0;
};

cv::Mat1w counts_of(const cv::Mat& grey, const FrameFormat& format, const std::string& name,
                    std::string_view hint = "") {
  const int bits = static_cast<int>(8 * grey.elemSize1());
  if (grey.size() != cv::Size(format.width, format.height) || bits != (format.bit_depth == 8 ? 8 : 16)) {
    throw DeviceError(fmt::format("{} sends {} x {} pixels of {} bits, but [camera] has {} x {} of {}{}", name,
                                  grey.cols, grey.rows, bits, format.width, format.height, format.bit_depth,
                                  grey.size() == cv::Size(format.width, format.height) ? hint : ""));
  }
  cv::Mat1w counts;
  grey.convertTo(counts, CV_16U);
  return counts;
}

/// It has no controls: its source's own properties set them.
class PipelineDriver : public Driver {
 public:
  PipelineDriver(std::string pipeline, const FrameFormat& format) : pipeline_(std::move(pipeline)), format_(format) {
    if (pipeline_.find("GRAY16_BE") != std::string::npos && pipeline_.find("GRAY16_LE") == std::string::npos)
      throw DeviceError(fmt::format("OpenCV reads GRAY16_BE with its bytes swapped{}", ending));
    if (!capture_.open(pipeline_, cv::CAP_GSTREAMER))
      throw DeviceError(
          fmt::format("GStreamer cannot start \"{}\" (gst-launch-1.0 will say why){}", pipeline_, ending));
    // Only a frame shows what it really sends.
    while (next_frame().kind != Delivery::Kind::frame) {
    }
  }

  std::string name() const override { return pipeline_; }
  Controls adjust(const Controls& /*wanted*/) override { return {}; }
  Delivery receive() override { return next_frame(); }

 private:
  static constexpr std::string_view ending = "; end the pipeline with video/x-raw,format=GRAY8 ! appsink, or GRAY16_LE";

  Delivery next_frame() {
    cv::Mat frame;
    const bool is_read = capture_.read(frame);
    frame = reader_.frame_if(is_read, frame, pipeline_);
    if (frame.empty()) return {Delivery::Kind::incomplete};
    // OpenCV does not say in what order two or four channels come.
    if (frame.channels() % 2 == 0)
      throw DeviceError(fmt::format("the pipeline's format is neither grey nor BGR{}", ending));
    if (frame.channels() == 3) cv::cvtColor(frame, frame, cv::COLOR_BGR2GRAY);
    return {Delivery::Kind::frame, counts_of(frame, format_, "the pipeline", ending)};
  }

  std::string pipeline_;
  FrameFormat format_;
  cv::VideoCapture capture_;
  Reader reader_;
};

std::string first_line_of(const fs::path& path) {
  std::string line;
  std::getline(std::ifstream(path), line);
  return line;
}

/// Unlike the device file's number, this stays the same when the camera is plugged in again.
std::string v4l2_name(const fs::path& device) {
  const fs::path entry = "/sys/class/video4linux" / fs::weakly_canonical(device).filename();
  const std::string model = first_line_of(entry / "name");
  const std::string serial = first_line_of(entry / "device/../serial");
  return (model.empty() ? device.string() : model) + (serial.empty() ? "" : " " + serial);
}

/// For the little that OpenCV has no property for. V4L2 lets a device be opened twice.
template <typename Argument>
bool ask_device(const std::string& device, unsigned long request, Argument& argument) {
  const int file = open(device.c_str(), O_RDWR | O_NONBLOCK | O_CLOEXEC);
  if (file < 0) return false;
  const bool is_answered = ioctl(file, request, &argument) == 0;
  close(file);
  return is_answered;
}

/// Uncompressed, since compression would move the stars.
std::vector<std::uint32_t> fourccs_for(int bit_depth) {
  if (bit_depth == 8) return {V4L2_PIX_FMT_GREY, V4L2_PIX_FMT_YUYV, V4L2_PIX_FMT_UYVY};
  return {v4l2_fourcc('Y', '1', '0' + bit_depth - 10, ' ')};
}

class V4l2Driver : public Driver {
 public:
  V4l2Driver(const CaptureSettings& settings, const FrameFormat& format)
      : device_(settings.device.empty() ? "/dev/video0" : settings.device), format_(format) {
    if (!fs::exists(device_))
      throw DeviceError(device_ + " does not exist; `v4l2-ctl --list-devices` lists the cameras");
    if (access(device_.c_str(), R_OK | W_OK) != 0)
      throw DeviceError(device_ + " is not yours to open: join the group video");
    if (!capture_.open(device_, cv::CAP_V4L2)) throw DeviceError(device_ + " is busy, or is not a camera");
    name_ = v4l2_name(device_);
    set_format();
    if (settings.frame_rate_hz > 0) capture_.set(cv::CAP_PROP_FPS, settings.frame_rate_hz);
    capture_.set(cv::CAP_PROP_MODE, 0);  // controls in the camera's own units, whatever the environment says
    capture_.set(cv::CAP_PROP_CONVERT_RGB, 0);
    capture_.set(cv::CAP_PROP_AUTOFOCUS, 0);
    capture_.set(cv::CAP_PROP_AUTO_WB, 0);
    v4l2_control automatic_gain{V4L2_CID_AUTOGAIN, 0};
    ask_device(device_, VIDIOC_S_CTRL, automatic_gain);
    set_control(cv::CAP_PROP_AUTO_EXPOSURE, V4L2_EXPOSURE_MANUAL, "manual exposure");
    check_layout();
  }

  std::string name() const override { return name_; }

  Controls adjust(const Controls& wanted) override {
    // A camera may accept an exposure that is longer than its frames, and not use it.
    const double rate = capture_.get(cv::CAP_PROP_FPS);
    if (wanted.exposure) {
      const double units = std::round(*wanted.exposure / v4l2_exposure_unit);
      const double most_units = rate > 0 ? std::floor(1 / rate / v4l2_exposure_unit) : units;
      set_control(cv::CAP_PROP_EXPOSURE, std::max(1.0, std::min(units, most_units)), "that exposure");
    }
    if (wanted.gain) set_control(cv::CAP_PROP_GAIN, *wanted.gain, "that gain");
    const std::optional<double> exposure = control(cv::CAP_PROP_EXPOSURE);
    return {exposure ? std::optional(*exposure * v4l2_exposure_unit) : std::nullopt, control(cv::CAP_PROP_GAIN)};
  }

  Delivery receive() override {
    cv::Mat frame;
    try {
      std::vector<int> ready;
      if (!cv::VideoCapture::waitAny({capture_}, ready, receive_timeout_ns)) return {};
    } catch (const cv::Exception&) {
      throw DeviceError(name_ + " is unplugged, or gives no frames");
    }
    const bool is_read = capture_.retrieve(frame);
    frame = reader_.frame_if(is_read, frame, name_);
    if (frame.empty()) return {Delivery::Kind::incomplete};
    const cv::Mat1w counts = counts_of(grey_of(frame), format_, name_);
    return is_cut_short(counts) ? Delivery{Delivery::Kind::incomplete} : Delivery{Delivery::Kind::frame, counts};
  }

 private:
  std::optional<double> control(int property) const {
    const double value = capture_.get(property);
    return value >= 0 ? std::optional(value) : std::nullopt;
  }

  void set_control(int property, double value, const char* what) {
    if (control(property) && !capture_.set(property, value))
      throw DeviceError(fmt::format("{} refuses {}", name_, what));
  }

  void set_format() {
    const std::vector<std::uint32_t> fourccs = fourccs_for(format_.bit_depth);
    const auto taken = std::ranges::find_if(fourccs, [this](std::uint32_t fourcc) {
      return capture_.set(cv::CAP_PROP_FOURCC, fourcc) && capture_.get(cv::CAP_PROP_FOURCC) == fourcc;
    });
    if (taken == fourccs.end()) {
      throw DeviceError(
          fmt::format("{} has no uncompressed {}-bit format: `v4l2-ctl --list-formats-ext` shows what it "
                      "has, and the gstreamer driver can decode the rest",
                      name_, format_.bit_depth));
    }
    fourcc_ = *taken;
    capture_.set(cv::CAP_PROP_FRAME_WIDTH, format_.width);
    capture_.set(cv::CAP_PROP_FRAME_HEIGHT, format_.height);
  }

  /// OpenCV takes no notice of the device's stride, and pads rows to four bytes itself.
  void check_layout() const {
    v4l2_format layout{};
    layout.type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
    if (!ask_device(device_, VIDIOC_G_FMT, layout)) throw DeviceError(name_ + " does not give its format");
    const v4l2_pix_format& pixels = layout.fmt.pix;
    if (std::cmp_not_equal(pixels.width, format_.width) || std::cmp_not_equal(pixels.height, format_.height)) {
      throw DeviceError(fmt::format("{} was asked for {} x {} pixels, and took {} x {}", name_, format_.width,
                                    format_.height, pixels.width, pixels.height));
    }
    const std::uint32_t row_bytes = pixels.width * (fourcc_ == V4L2_PIX_FMT_GREY ? 1 : 2);
    if (pixels.bytesperline != row_bytes || row_bytes % 4 != 0)
      throw DeviceError(
          name_ + " lays its rows out in a way that OpenCV would shear: choose another width, or the gstreamer driver");
  }

  cv::Mat grey_of(const cv::Mat& frame) const {
    // A format that OpenCV does not know, such as Y14, comes as one row of bytes.
    if (frame.rows == 1 && frame.total() * frame.elemSize() == 2UL * format_.width * format_.height)
      return {format_.height, format_.width, CV_16U, frame.data};
    if (frame.channels() == 1) return frame;
    cv::Mat luma;
    cv::extractChannel(frame, luma, fourcc_ == V4L2_PIX_FMT_UYVY ? 1 : 0);
    return luma;
  }

  /// OpenCV lays a short buffer over the frame before, and does not say so. Noise never repeats, so the last row tells.
  bool is_cut_short(const cv::Mat1w& counts) {
    const std::vector<std::uint16_t> row(counts[counts.rows - 1], counts[counts.rows - 1] + counts.cols);
    const auto changes =
        std::inner_product(row.begin() + 1, row.end(), row.begin(), 0, std::plus(), std::not_equal_to());
    return std::exchange(last_row_, row) == row && changes > counts.cols / 8;
  }

  std::string device_;
  FrameFormat format_;
  std::string name_;
  cv::VideoCapture capture_;
  Reader reader_;
  std::uint32_t fourcc_ = 0;
  std::vector<std::uint16_t> last_row_;
};

}  // namespace

extern "C" Driver* starloop_open(const CaptureSettings& settings, const FrameFormat& format) {
  if (settings.driver == CaptureDriver::gstreamer) return new PipelineDriver(settings.device, format);
  return new V4l2Driver(settings, format);
}

}  // namespace starloop

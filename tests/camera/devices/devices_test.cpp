#include <atomic>
#include <thread>

#include <opencv2/imgproc.hpp>
#include <rapidcheck.h>

#include "camera/devices/drained_camera.hpp"
#include "camera/devices/frame_code.hpp"
#include "camera/devices/frame_shift.hpp"
#include "camera/devices/module.hpp"
#include "camera/devices/pixel_format.hpp"
#include "stimulator/bench/processing.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

const cv::Rect window(10, 6, 500, 400);

cv::Mat1f coded(int code) {
  cv::Mat1f counts(420, 520, 40.0F);
  for (int cell = 0; cell < frame_code_cells; ++cell) {
    if (is_lit(code, cell)) counts(code_cell(window, cell)) = 3000;
  }
  return counts;
}

Sight sight_of(const cv::Mat1f& counts, int code) {
  cv::Mat1f seen(counts.size());
  cv::RNG(code).fill(seen, cv::RNG::NORMAL, 0, 3);
  cv::Mat1f blurred;
  cv::GaussianBlur(counts, blurred, {}, 0.9);
  return read_frame_code({cv::Mat1w(seen + blurred), 4095}, {code, window});
}

int within(int low, int high) { return *rc::gen::resize(100, rc::gen::inRange(low, high)); }

TEST(FrameCode, ACleanFrameIsItsOwnSceneAndNoOther) {
  EXPECT_TRUE(rc::check([] {
    const int code = within(0, frame_code_count);
    RC_ASSERT(sight_of(coded(code), code) == Sight::clean);
    RC_ASSERT(sight_of(coded(code), (code + within(1, frame_code_count)) % frame_code_count) == Sight::stale);
  }));
}

TEST(FrameCode, ATearAtAnyAngleAcrossTheSceneShows) {
  EXPECT_TRUE(rc::check([] {
    const int code = within(0, frame_code_count - 1);
    const cv::Rect area = scene_area(window);
    const cv::Point through(within(area.x, area.br().x), within(area.y, area.br().y));
    const double angle = (within(0, 2) == 0 ? 90 * within(0, 4) : within(0, 360)) * degree;
    cv::Mat1f counts = coded(code);
    const cv::Mat1f other = coded(code + 1);
    for (int y = 0; y < counts.rows; ++y) {
      for (int x = 0; x < counts.cols; ++x) {
        if ((x - through.x) * std::cos(angle) + (y - through.y) * std::sin(angle) > 0) counts(y, x) = other(y, x);
      }
    }
    RC_ASSERT(sight_of(counts, code) != Sight::clean);
    RC_ASSERT(sight_of(counts, code + 1) != Sight::clean);
  }));
}

TEST(FrameCode, ABlendOfTwoPercentShowsAndAHotPixelDoesNot) {
  for (const double share : {0.02, 0.3, 0.5, 0.98})
    EXPECT_EQ(sight_of((1 - share) * coded(6) + share * coded(7), 6), Sight::blended) << share;
  Image image{cv::Mat1w(coded(1)), 4095};
  const cv::Rect dark = code_cell(window, 2);
  image.pixels((dark.tl() + dark.br()) / 2) = 4095;
  EXPECT_EQ(read_frame_code(image, {1, window}), Sight::clean);
  EXPECT_EQ(sight_of(cv::Mat1f(420, 520, 40.0F), 0), Sight::unreadable);
}

/// Its frames hold the exposure that they were taken with, and three of them wait in a queue.
class QueueingDriver : public Driver {
 public:
  QueueingDriver(std::string name, const std::atomic<bool>& is_plugged)
      : name_(std::move(name)), is_plugged_(is_plugged) {
    if (!is_plugged) throw DeviceError("no such camera");
  }
  std::string name() const override { return name_; }
  Controls adjust(const Controls& wanted) override {
    if (wanted.gain.value_or(0) < 0) throw DeviceError("a gain below 0");
    exposure_ = wanted.exposure.value_or(exposure_);
    return {exposure_};
  }
  Delivery receive() override {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    if (!is_plugged_) throw DeviceError("unplugged");
    if (++frames_ % 5 == 0) return {Delivery::Kind::incomplete};
    return {Delivery::Kind::frame, cv::Mat1w(2, 2, frames_ <= 3 ? 1 : cvRound(exposure_))};
  }

 private:
  std::string name_;
  const std::atomic<bool>& is_plugged_;
  double exposure_ = 1;
  int frames_ = 0;
};

class Drained : public testing::Test {
 protected:
  std::string unplug() {
    is_plugged = false;
    std::string reason;
    while (reason.empty()) reason = camera->next(0).reason();
    return reason;
  }

  std::atomic<bool> is_plugged = true;
  std::atomic<const char*> name = "first";
  std::unique_ptr<CameraDevice> camera =
      drained_camera([this] { return std::make_unique<QueueingDriver>(name.load(), is_plugged); }, {2, 2, 8}, 1.5);
};

TEST_F(Drained, AfterAnUnplugNoFrameHasTheWrongExposure) {
  EXPECT_EQ(camera->adjust({20}).exposure, 20);
  EXPECT_THAT(unplug(), HasSubstr("no such camera"));
  is_plugged = true;
  for (int frame = 0; frame < 10; ++frame) EXPECT_EQ(camera->next(0)->image.pixels(0, 0), 20);
  EXPECT_EQ(camera->counts().reconnections, 1);
  EXPECT_GT(camera->counts().incomplete, 0);
}

TEST_F(Drained, AnotherCameraDoesNotPassForTheFirst) {
  unplug();
  name = "second";
  is_plugged = true;
  EXPECT_THAT(camera->next(0).reason(), HasSubstr("second has taken its place"));
}

TEST_F(Drained, ARefusedSettingIsReportedAndForgotten) {
  EXPECT_THAT(error_of<DeviceError>([&] { camera->adjust({.gain = -1}); }), HasSubstr("a gain below 0"));
  camera->start_over();
  EXPECT_GE(camera->next(0.05)->arrival, 0.05);
}

/// The in-process camera alone: the GigE and USB interfaces stay off.
std::unique_ptr<CameraDevice> fake_genicam(const FrameFormat& format, const std::string& id = "") {
  return open_camera({CaptureDriver::genicam, id, {GenicamInterface::fake}}, format);
}

TEST(Aravis, SetsAndReadsBackTheFakeCamera) {
  for (const int bits : {8, 16}) {
    const auto camera = fake_genicam({320, 240, bits});
    EXPECT_THAT(camera->camera_facts().name, HasSubstr("Aravis Fake"));
    const auto brightest_with = [&](double exposure) {
      const Controls held = camera->adjust({exposure, 0});
      EXPECT_NEAR(held.exposure.value(), exposure, 1e-6);
      camera->start_over();
      Image image;
      for (int frame = 0; frame < 10; ++frame) image = camera->next(0)->image;
      EXPECT_EQ(image.pixels.size(), cv::Size(320, 240));
      return *std::ranges::max_element(image.pixels);
    };
    const int longer = brightest_with(0.008);
    EXPECT_GT(longer, 1.2 * brightest_with(0.004));
    EXPECT_EQ(longer > 255, bits == 16);
    EXPECT_EQ(camera->adjust({.gain = 3}).gain, 3);
    EXPECT_THAT(error_of<DeviceError>([&] { camera->adjust({.gain = 1000}); }),
                HasSubstr("the nearest that the camera takes"));
  }
}

TEST(Aravis, SaysWhatThereIsInstead) {
  EXPECT_THAT(error_of<DeviceError>([] {
                fake_genicam({320, 240, 12});
              }),
              testing::AllOf(HasSubstr("no format Mono12"), HasSubstr("Mono16")));
  EXPECT_THAT(error_of<DeviceError>([] { fake_genicam({8000, 240, 8}); }), HasSubstr("has 2048 x 2048 pixels"));
  EXPECT_THAT(error_of<DeviceError>([] { fake_genicam({320, 240, 8}, "Other_1"); }), HasSubstr("there is Fake_1"));
}

std::unique_ptr<CameraDevice> test_pipeline(const std::string& format, int bits) {
  return open_camera(
      {CaptureDriver::gstreamer,
       "videotestsrc is-live=true pattern=snow ! video/x-raw,width=64,height=48,format=" + format + " ! appsink"},
      {64, 48, bits});
}

TEST(GStreamer, KeepsSixteenBitsAndRefusesWhatItWouldMisread) {
  const auto camera = test_pipeline("GRAY16_LE", 16);
  EXPECT_GT(*std::ranges::max_element(camera->next(0)->image.pixels), 50000);
  EXPECT_FALSE(camera->adjust({0.01, 0}).exposure);
  EXPECT_THAT(error_of<DeviceError>([&] { camera->adjust({.gain = 6}); }), HasSubstr("cannot set this camera's gain"));
  EXPECT_THAT(error_of<DeviceError>([] { test_pipeline("GRAY8", 12); }), HasSubstr("pixels of 8 bits"));
  EXPECT_THAT(error_of<DeviceError>([] { test_pipeline("UYVY", 8); }), HasSubstr("neither grey nor BGR"));
  EXPECT_THAT(error_of<DeviceError>([] { test_pipeline("GRAY16_BE", 16); }), HasSubstr("swapped"));
}

TEST(Modules, AMissingOneSaysWhatToInstall) {
  EXPECT_THAT(error_of<DeviceError>([] { module_entry("absent", "libabsent-dev"); }),
              HasSubstr("install libabsent-dev"));
}

TEST(FrameCode, ItsCellsFollowAShiftAndARollFromCodeToCode) {
  MarkFollower marks(window);
  for (int step = 0; step < 12; ++step) {
    const int code = 0x2005 - step;
    const Vector2 shift = step * Vector2(0.11, -0.07);
    cv::Mat1f counts;
    cv::GaussianBlur(coded(code), counts, {}, 0.9);
    shake(counts, {shift.x(), shift.y()}, step * 4e-5);
    const FrameShift found = marks.measure(counts, code).value();
    EXPECT_LT((found.px - shift).norm(), 0.01) << step;
    EXPECT_NEAR(found.roll, step * 4e-5, 2e-5);
  }
}

TEST(PixelFormats, PackedBitsComeOutAsTheStandardLaysThemDown) {
  const auto counts_of = [](const std::string& name, int bits, const std::vector<std::uint8_t>& bytes, int width,
                            int height = 1, int padding = 0) {
    const std::vector<PixelFormat> formats = pixel_formats_of(bits);
    const auto counts =
        unpacked(*std::ranges::find(formats, name, &PixelFormat::name), bytes, {width, height}, padding);
    return counts ? std::vector<int>(counts->begin(), counts->end()) : std::vector<int>();
  };
  EXPECT_EQ(counts_of("Mono12p", 12, {0x23, 0x61, 0x45}, 2), (std::vector{0x123, 0x456}));
  EXPECT_EQ(counts_of("BayerRG12Packed", 12, {0x12, 0x63, 0x45}, 2), (std::vector{0x123, 0x456}));
  EXPECT_EQ(counts_of("Mono10Packed", 10, {0xff, 0x21, 0x01}, 2), (std::vector{0x3fd, 0x006}));
  EXPECT_EQ(counts_of("Mono10p", 10, {0x01, 0x08, 0x30, 0xc0, 0xff}, 2, 2), (std::vector{1, 2, 3, 0x3ff}));
  EXPECT_EQ(counts_of("Mono12", 12, {0x23, 0x01, 0xee, 0x56, 0x04}, 1, 2, 1), (std::vector{0x123, 0x456}));
  EXPECT_TRUE(counts_of("Mono12p", 12, {0x23, 0x61}, 2).empty());
}

TEST(Aravis, TakesABayerFormatByName) {
  CaptureSettings settings{CaptureDriver::genicam, "", {GenicamInterface::fake}};
  settings.pixel_format = "bayerrg8";
  EXPECT_GT(*std::ranges::max_element(open_camera(settings, {320, 240, 8})->next(0)->image.pixels), 100);
  settings.pixel_format = "RGB8";
  EXPECT_THAT(error_of<DeviceError>([&] { open_camera(settings, {320, 240, 8}); }), HasSubstr("no format RGB8"));
}

}  // namespace
}  // namespace starloop::test

#include "camera/devices/drained_camera.hpp"
#include "tests/camera/devices/v4l2/mock_camera.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

class V4l2 : public testing::Test {
 protected:
  std::unique_ptr<CameraDevice> open(const std::vector<std::string>& formats, int bits, int width = mock_width) {
    mock_camera().path = scratch.write("video0", "");
    mock_camera().formats = formats;
    return open_camera({.device = mock_camera().path, .timeout_s = 2}, {width, mock_height, bits});
  }

  static void expect_whole_frames(CameraDevice& camera, int bits) {
    for (int count = 0; count < 10; ++count) {
      const Result<Capture> capture = camera.next(0);
      ASSERT_TRUE(capture) << capture.reason();
      const cv::Mat1w& pixels = capture->image.pixels;
      int wrong = 0;
      for (int y = 0; y < pixels.rows; ++y) {
        for (int x = 0; x < pixels.cols; ++x) wrong += pixels(y, x) != mock_count(x, y, pixels(0, 0), bits) ? 1 : 0;
      }
      EXPECT_EQ(wrong, 0);
      EXPECT_EQ(capture->image.white, (1 << bits) - 1);
    }
  }

  Scratch scratch;
};

class V4l2Formats : public V4l2, public testing::WithParamInterface<std::pair<const char*, int>> {};

TEST_P(V4l2Formats, CountsComeThroughUnconverted) {
  const auto [fourcc, bits] = GetParam();
  expect_whole_frames(
      *open(bits == 8 ? std::vector<std::string>{fourcc} : std::vector<std::string>{"GREY", fourcc}, bits), bits);
}
INSTANTIATE_TEST_SUITE_P(Mock, V4l2Formats,
                         testing::Values(std::pair("GREY", 8), std::pair("YUYV", 8), std::pair("UYVY", 8),
                                         std::pair("Y10 ", 10), std::pair("Y12 ", 12), std::pair("Y14 ", 14),
                                         std::pair("Y16 ", 16)));

TEST_F(V4l2, ControlsAreMadeManualSetAndReadBack) {
  const auto camera = open({"GREY"}, 8);
  const Controls held = camera->adjust({0.002, 500});
  EXPECT_DOUBLE_EQ(held.exposure.value(), 0.002);
  EXPECT_EQ(held.gain, 100);
  EXPECT_DOUBLE_EQ(camera->adjust({0.4}).exposure.value(), 0.005) << "no longer than a frame";
}

TEST_F(V4l2, ShortBuffersAreRejected) {
  mock_camera().cuts_short = true;
  const auto camera = open({"GREY"}, 8);
  expect_whole_frames(*camera, 8);
  EXPECT_GE(camera->counts().incomplete, 4);
}

TEST_F(V4l2, ItComesBackFromAnUnplugWithItsExposure) {
  const auto camera = open({"GREY"}, 8);
  camera->adjust({0.003});
  std::filesystem::remove(mock_camera().path);
  std::string reason;
  while (reason.empty()) reason = camera->next(0).reason();
  EXPECT_THAT(reason, HasSubstr("does not exist"));
  mock_camera().exposure = 0;
  scratch.write("video0", "");
  expect_whole_frames(*camera, 8);
  EXPECT_EQ(camera->counts().reconnections, 1);
  EXPECT_EQ(mock_camera().exposure, 30);
}

TEST_F(V4l2, ADepthThatItLacksIsRefused) {
  EXPECT_THAT(error_of<DeviceError>([&] { open({"Y16 "}, 12); }), HasSubstr("no uncompressed 12-bit format"));
}

TEST_F(V4l2, ASizeThatItLacksIsRefused) {
  EXPECT_THAT(error_of<DeviceError>([&] { open({"GREY"}, 8, 80); }),
              HasSubstr("asked for 80 x 48 pixels, and took 64 x 48"));
}

TEST_F(V4l2, PaddedRowsAreRefused) {
  mock_camera().row_padding = 32;
  EXPECT_THAT(error_of<DeviceError>([&] { open({"GREY"}, 8); }), HasSubstr("would shear"));
}

}  // namespace
}  // namespace starloop::test

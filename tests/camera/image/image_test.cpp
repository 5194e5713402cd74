#include <fmt/core.h>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

#include "camera/image/image_file.hpp"
#include "tests/support/fields.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

Image random_image(int white) {
  Image image{cv::Mat1w(40, 70), white};
  cv::RNG(1).fill(image.pixels, cv::RNG::UNIFORM, 0, white + 1);
  return image;
}

TEST(ImageFiles, CountsSurviveEveryLosslessFormat) {
  const Scratch scratch;
  for (const int white : {255, 65535}) {
    for (const char* name : {"a.png", "a.TIFF", "odd [1].fits"}) {
      write_image(scratch / name, random_image(white),
                  {lens_with_fov(70, 40, degree), Matrix3::Identity(), 1, Epoch()});
      EXPECT_EQ(cv::norm(read_image(scratch / name).pixels, random_image(white).pixels), 0) << name;
    }
  }
}

TEST(ImageFiles, ColourAndFloatingPointKeepThePicture) {
  const Scratch scratch;
  const cv::Mat1b grey(random_image(255).pixels);
  cv::Mat colour;
  cv::cvtColor(grey, colour, cv::COLOR_GRAY2BGRA);
  cv::imwrite(scratch / "colour.png", colour);
  EXPECT_EQ(cv::norm(read_image(scratch / "colour.png").pixels, cv::Mat1w(grey) * 3), 0);

  cv::Mat1f floats = cv::Mat1f(grey) / 1000 - 0.1;
  floats(0, 0) = NAN;
  cv::imwrite(scratch / "floats.tiff", floats);
  EXPECT_LE(cv::norm(read_image(scratch / "floats.tiff").pixels.rowRange(1, 40), cv::Mat1w(grey).rowRange(1, 40) * 257,
                     cv::NORM_INF),
            1);
}

TEST(ImageFiles, AFileCutShortIsRefused) {
  const Scratch scratch;
  for (const std::string name : {"a.png", "a.tiff", "a.fits", "a.jpg"}) {
    if (name == "a.jpg") {
      write_picture(scratch / name, cv::Mat1b(random_image(255).pixels));
    } else {
      write_image(scratch / name, random_image(65535), {lens_with_fov(70, 40, degree), Matrix3::Identity(), 1, {}});
    }
    const std::string whole = contents_of(scratch / name);
    for (const std::size_t size : {std::size_t{12}, whole.size() / 2}) {
      const std::string path = scratch.write(name, whole.substr(0, size));
      EXPECT_THAT(input_error_of([&] { read_image(path); }), testing::AllOf(HasSubstr(name), HasSubstr("cut short")));
    }
  }
  EXPECT_THAT(input_error_of([&] { read_image(scratch.write("b.png", "hello")); }),
              HasSubstr("is not a PNG, TIFF, JPEG, BMP"));
}

TEST(ImageFiles, AHugeImageIsRefusedByItsHeader) {
  const Scratch scratch;
  std::string fits;
  for (const auto& [key, value] :
       {std::pair("SIMPLE", "T"), {"BITPIX", "16"}, {"NAXIS", "2"}, {"NAXIS1", "65536"}, {"NAXIS2", "65536"}}) {
    fits += fmt::format("{:<8}= {:>20}{:50}", key, value, "");
  }
  const std::string png("\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\1\0\0\0\1\0\0", 24);
  for (const std::string& bytes : {png, fmt::format("{:<2880}", fits + "END")}) {
    EXPECT_THAT(input_error_of([&] { read_image(scratch.write("huge", bytes)); }), HasSubstr("65536 x 65536 pixels"));
  }
}

TEST(ImageFiles, TinyAndFlatImagesAreSimplyNotSolved) {
  Solver solver({catalogue()});
  for (const cv::Size size : {cv::Size(1, 1), {1, 500}, {500, 2}, {16, 16}, {900, 20}, {300, 200}}) {
    for (const int level : {0, 65535}) {
      const Solution solution = solver.solve({cv::Mat1w(size, level)});
      EXPECT_FALSE(solution.attitude);
      EXPECT_TRUE(solution.disks.empty());
    }
  }
}

}  // namespace
}  // namespace starloop::test

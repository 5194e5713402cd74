#include <sstream>

#include <opencv2/core.hpp>

#include "camera/image/image_file.hpp"
#include "tests/support/fields.hpp"
#include "tests/support/process.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

TEST(SolvedWcs, AstrometryNetReadsItAsTheTrueLens) {
  SensorSettings sensor;
  sensor.distortion = {.k1 = -0.15, .p1 = 1e-3, .aspect = 0.03, .skew = -0.02};
  Field field = star_field({}, sensor, {{1.4, 0.6}, 2}, 0, 1);
  const Scratch scratch;
  for (const bool is_mirrored : {false, true}) {
    if (is_mirrored) cv::flip(field.image.pixels, field.image.pixels, 1);
    write_image(scratch / "sky.png", field.image, {});
    ASSERT_EQ(run({"starloop", "solve", scratch / "sky.png", "--wcs", scratch / "sky.wcs"}).status, 0);
    for (const Vector2& pixel : {Vector2(30, 990), Vector2(700, 200)}) {
      const std::string said =
          run({"wcs-xy2rd", "-w", scratch / "sky.wcs", "-x",
               std::to_string((is_mirrored ? 1023 - pixel.x() : pixel.x()) + 1), "-y", std::to_string(pixel.y() + 1)})
              .out;
      RaDec place;
      char comma = 0;
      ASSERT_TRUE(std::istringstream(said.substr(said.rfind('(') + 1)) >> place.ra >> comma >> place.dec) << said;
      const Vector3 seen = field.camera_from_icrf * direction_of({place.ra * degree, place.dec * degree});
      EXPECT_LT((*project(field.lens, seen) - pixel).norm(), 0.1);
    }
  }
}

}  // namespace
}  // namespace starloop::test

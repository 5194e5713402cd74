#include "camera/optics/lens.hpp"

#include <opencv2/calib3d.hpp>
#include <rapidcheck.h>

#include "tests/support/fields.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

const Lens wide{1000, 800, 1200, {510, 390}, {-0.2, 0.05, 1e-3, -2e-3, 0.01}};

TEST(Lens, ProjectsAsOpenCvDoesAndBack) {
  EXPECT_TRUE(rc::check([](std::uint64_t seed) {
    Random random(seed, "lens");
    const Vector3 direction = Vector3{random.uniform(-0.45, 0.45), random.uniform(-0.35, 0.35), 1}.normalized();
    std::vector<cv::Point2d> expected;
    cv::projectPoints(std::vector<cv::Point3d>{{direction.x(), direction.y(), direction.z()}}, cv::Vec3d(), cv::Vec3d(),
                      cv::Matx33d(1200, 0, 510, 0, 1200, 390, 0, 0, 1), std::vector{-0.2, 0.05, 1e-3, -2e-3, 0.01},
                      expected);
    const Vector2 pixel = *project(wide, direction);
    RC_ASSERT((pixel - Vector2(expected[0].x, expected[0].y)).norm() < 1e-9);
    RC_ASSERT((unproject(wide, pixel) - direction).norm() < 1e-12);
  }));
}

TEST(Lens, PartialsMatchDifferences) {
  const Vector3 direction = Vector3(0.3, -0.2, 1).normalized();
  const ProjectionPartials partials = projection_partials(wide, direction);
  constexpr double step = 1e-6;
  for (int axis = 0; axis < 3; ++axis) {
    const auto moved = [&](double size) { return *project(wide, direction + size * Vector3::Unit(axis)); };
    EXPECT_LT(((moved(step) - moved(-step)) / (2 * step) - partials.by_direction.col(axis)).norm(), 1e-5);
  }
  for (int index = 0; index < lens_parameter_count; ++index) {
    const auto moved = [&](double size) {
      return *project(with_parameters(wide, parameters_of(wide) + size * LensVector::Unit(index)), direction);
    };
    EXPECT_LT(((moved(step) - moved(-step)) / (2 * step) - partials.by_lens.col(index)).norm(), 1e-5);
  }
}

TEST(Lens, FieldAndPointingFollowTheConventions) {
  const Lens lens = lens_with_fov(640, 480, 30 * degree, {.k1 = -0.2});
  EXPECT_NEAR(horizontal_fov(lens), 30 * degree, 1e-12);
  EXPECT_EQ(*project(lens, Vector3::UnitZ()), Vector2(319.5, 239.5));
  const Pointing back = pointing_of(lens, camera_from_icrf({{1, -0.5}, 4}));
  EXPECT_NEAR(back.centre.ra, 1, 1e-12);
  EXPECT_NEAR(back.centre.dec, -0.5, 1e-12);
  EXPECT_NEAR(back.up_pa, 4, 1e-9);
}

TEST(Lens, LightFromBehindOrPastTheFoldDoesNotLand) {
  const Lens barrel = lens_with_fov(640, 480, 30 * degree, {.k1 = -0.2});
  EXPECT_FALSE(project(barrel, -Vector3::UnitZ()));
  EXPECT_FALSE(project(barrel, {std::sqrt(5.0), 0, 1}));
  EXPECT_TRUE(is_one_to_one(barrel));
  EXPECT_FALSE(is_one_to_one(lens_with_fov(640, 480, 90 * degree, {.k1 = -0.3})));
}

}  // namespace
}  // namespace starloop::test

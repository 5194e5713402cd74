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

TEST(Lens, AFisheyeProjectsAsOpenCvsDoesAndBack) {
  const Lens fisheye{1000, 800, 400, {510, 390}, {.k1 = -0.04, .k2 = 0.005, .k3 = -1e-3, .aspect = 0.05, .skew = 0.02},
                     true};
  EXPECT_TRUE(rc::check([&](std::uint64_t seed) {
    Random random(seed, "fisheye");
    const Vector3 direction = Vector3{random.uniform(-3, 3), random.uniform(-3, 3), 1}.normalized();
    std::vector<cv::Point2d> expected;
    cv::fisheye::projectPoints(std::vector<cv::Point3d>{{direction.x(), direction.y(), direction.z()}}, expected,
                               cv::Vec3d(), cv::Vec3d(), cv::Matx33d(400, 0, 510, 0, 420, 390, 0, 0, 1),
                               cv::Vec4d(-0.04, 0.005, -1e-3, 0), 0.02);
    const Vector2 pixel = *project(fisheye, direction);
    RC_ASSERT((pixel - Vector2(expected[0].x, expected[0].y)).norm() < 1e-9);
    RC_ASSERT((unproject(fisheye, pixel) - direction).norm() < 1e-12);
  }));
}

TEST(Lens, PartialsMatchDifferences) {
  const Vector3 direction = Vector3(0.3, -0.2, 1).normalized();
  constexpr double step = 1e-6;
  for (const bool is_fisheye : {false, true}) {
    const Lens lens{1000, 800, 1200, {510, 390}, {-0.2, 0.05, 1e-3, -2e-3, 0.01, 0.04, -0.03, 0.1, -0.05}, is_fisheye};
    const ProjectionPartials partials = projection_partials(lens, direction);
    EXPECT_LT((unproject(lens, *project(lens, direction)) - direction).norm(), 1e-12);
    for (int axis = 0; axis < 3; ++axis) {
      const auto moved = [&](double size) { return *project(lens, direction + size * Vector3::Unit(axis)); };
      EXPECT_LT(((moved(step) - moved(-step)) / (2 * step) - partials.by_direction.col(axis)).norm(), 1e-5);
    }
    for (int index = 0; index < lens_parameter_count; ++index) {
      const auto moved = [&](double size) {
        return *project(with_parameters(lens, parameters_of(lens) + size * LensVector::Unit(index)), direction);
      };
      EXPECT_LT(((moved(step) - moved(-step)) / (2 * step) - partials.by_lens.col(index)).norm(), 1e-5);
    }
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

#include <fmt/core.h>
#include <opencv2/core.hpp>

#include "stimulator/bodies/body_renderer.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

/// Its faces count back from its own last vertex.
std::string box(const Vector3& low, const Vector3& high) {
  std::string text;
  for (int corner = 0; corner < 8; ++corner)
    text += fmt::format("v {} {} {}\n", (corner & 1) != 0 ? high.x() : low.x(), (corner & 2) != 0 ? high.y() : low.y(),
                        (corner & 4) != 0 ? high.z() : low.z());
  return text +
         "f -8 -6 -5 -7\nf -4 -3 -1 -2\nf -8 -7 -3 -4\nf -6 -2 -1 -5\nf -8/1 -4/1 -2/1 -6/1\nf -7//2 -5//2 -1//2 "
         "-3//2\n";
}

TEST(ShapeModels, ABlockOnASlabCastsItsShadowAndHidesStars) {
  const Scratch scratch;
  BodyModel model{.id = BodyId::named("slab"), .naif_id = 2'000'999, .radii = Vector3::Ones()};
  model.shape = scratch.write("slab.obj", box({-1, -1, 0}, {1, 1, 0.2}) + box({0.2, -0.5, -0.4}, {0.4, 0.5, 0}));
  constexpr double far = 1e5;
  const BodyInView view{
      &model, {.mottling = 0}, {}, Vector3::UnitZ(), far, Vector3(1, 0, -1).normalized(), 0, Matrix3::Identity(), 1, 1};
  const double pitch = 0.01 / far;
  const Patch patch = render_patch(view, {-1.5 / far, -1.5 / far, 3 / far, 3 / far}, pitch, {});
  const auto at = [&](double x, double y) {
    return patch.flux(cvRound((y / far - patch.first_cell.y()) / pitch),
                      cvRound((x / far - patch.first_cell.x()) / pitch));
  };
  // The Sun is 45 degrees up, so the shadow is as long as the block is high.
  EXPECT_EQ(at(-0.17, 0), 0);
  EXPECT_EQ(at(0.17, 0), 0);
  EXPECT_GT(at(-0.23, 0), 0);
  EXPECT_NEAR(at(-0.17, 0.6), at(0.95, 0.95), 1e-3 * at(0.95, 0.95));
  EXPECT_NEAR(cv::sum(patch.flux)[0], 1, 0.1);
  EXPECT_TRUE(hides(view, Vector3(0.95, 0.95, far).normalized()));
  EXPECT_FALSE(hides(view, Vector3(1.05, 0, far).normalized()));
}

TEST(ShapeModels, BadFilesAreRefusedByLineAndCause) {
  const std::string cube = box(-Vector3::Ones(), Vector3::Ones());
  const auto error = [](const std::string& text) { return input_error_of([&] { read_obj({"a.obj", text}); }); };
  EXPECT_EQ(read_obj({"a.obj", "# a cube\no cube\n" + cube}).triangles.size(), 12);
  EXPECT_THAT(error(with_change(cube, "v 1 -1", "v 1 x")), HasSubstr("a.obj:2: a vertex must have three numbers"));
  EXPECT_THAT(error(with_change(cube, "f -8 -6", "f 9 -6")), HasSubstr("a.obj:9: \"9\" is not one of the 8 vertices"));
  EXPECT_THAT(error(cube.substr(0, cube.rfind('f'))), HasSubstr("has a hole"));
  EXPECT_THAT(error(""), HasSubstr("is no OBJ shape model"));
  const Scratch scratch;
  EXPECT_THAT(input_error_of([&] { read_mesh(scratch.write("metres.obj", cube), Vector3::Constant(1e-3)); }),
              HasSubstr("must be in km"));
}

}  // namespace
}  // namespace starloop::test

#include "stimulator/calibration/prewarp.hpp"

#include <array>

namespace starloop {
namespace {

constexpr std::array<std::string_view, 2> lens_source_names{"data_sheet", "measured"};

}  // namespace

std::span<const std::string_view> names_of(LensSource) { return lens_source_names; }

Lens prewarp_lens(const CameraSettings& camera, const PrewarpSettings& prewarp) {
  if (prewarp.lens == LensSource::data_sheet) return nominal_lens(camera);
  return {camera.width_px,    camera.height_px, prewarp.focal_px, prewarp.principal_point_px,
          prewarp.distortion, camera.fisheye};
}

std::string prewarp_notice(const PrewarpSettings& prewarp) {
  return prewarp.lens == LensSource::measured
             ? "The pre-warp assumes the measured lens in [prewarp], so the camera shows that lens's distortion."
             : "The pre-warp assumes the data sheet's lens, which hides the camera's own distortion: give its measured "
               "lens in [prewarp].";
}

}  // namespace starloop

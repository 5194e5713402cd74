#pragma once

#include <array>

#include "camera/devices/frame_code.hpp"
#include "camera/optics/imaging.hpp"
#include "stimulator/calibration/bench_calibration.hpp"
#include "stimulator/calibration/prewarp.hpp"

namespace starloop {

/// What to do with a scene that is brighter than the display can go.
enum class Overflow { clip, dim };

/// Whether a scene has the frame code around it.
enum class Framing { coded, bare };

/// Draws the picture for which the camera on the bench gives the counts that it would under the sky.
class Painter {
 public:
  Painter(const BenchCalibration& calibration, const CameraSettings& camera, const PrewarpSettings& prewarp,
          Framing framing = Framing::coded);

  /// `exposure` is the scene's own. The camera keeps the one that it was calibrated with.
  Clipping paint(const Light& light, double exposure, Overflow overflow, int code);
  const cv::Mat1b& picture() const { return picture_; }

  /// The most counts that a point at this pixel can have before it has to be widened.
  double brightest_point(const Vector2& camera_pixel) const;

 private:
  void add_point(const PointLight& point, const Vector3& turn_rate, double exposure, Clipping& clipping);
  int quantise(double exposure);

  Projection projection_;  // onto the canvas
  DisplayMap map_;
  cv::Rect canvas_area_;  // on the display
  double scale_;
  double point_sigma_;
  double disk_sigma_;
  std::function<double(const Vector2&)> white_counts_;  // of one display pixel, where the camera sees it
  cv::Mat1f gain_;                   // the level for one photon/m^2, and 0 where the scene may not go
  cv::Mat1f canvas_;                 // photons/s/m^2, and all 0 between scenes
  std::vector<std::uint8_t> codes_;  // by the root of the level
  std::array<std::vector<cv::Point>, frame_code_cells> cells_;
  cv::Mat1b picture_;
};

}  // namespace starloop

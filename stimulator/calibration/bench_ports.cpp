#include "stimulator/calibration/bench_ports.hpp"

#include <opencv2/imgproc.hpp>

namespace starloop {

Capture next_frame(CameraDevice& camera, double not_before) {
  Result<Capture> capture = camera.next(not_before);
  if (!capture) throw DeviceError(capture.reason());
  return *capture;
}

cv::Mat1f photograph(const BenchPorts& bench, const cv::Mat1b& picture, double wait, int frames) {
  bench.display.show(bench.black_code == 0 ? picture : cv::Mat1b(cv::max(picture, bench.black_code)));
  bench.camera.start_over();
  cv::Mat1f sum = linear_counts(next_frame(bench.camera, wait).image, bench.curve);
  for (int frame = 1; frame < frames; ++frame) sum += linear_counts(next_frame(bench.camera, wait).image, bench.curve);
  return sum / frames;
}

double brightest_in(const cv::Mat1f& counts) { return cv::norm(smoothed(counts), cv::NORM_INF); }

cv::Mat1f smoothed(const cv::Mat1f& counts) {
  constexpr int smoothing_px = 5;
  cv::Mat1f smooth;
  cv::medianBlur(counts, smooth, smoothing_px);
  return smooth;
}

}  // namespace starloop

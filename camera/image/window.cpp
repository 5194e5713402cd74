#include "camera/image/window.hpp"

#include <opencv2/imgproc.hpp>

namespace starloop {

Lens reframed(Lens lens, const cv::Rect& area) {
  lens.width = area.width;
  lens.height = area.height;
  lens.principal_point -= Vector2(area.x, area.y);
  return lens;
}

Image cropped(const Image& image, const cv::Rect& area) {
  return area.size() == image.pixels.size() ? image : Image{image.pixels(area).clone(), image.white};
}

cv::Rect area_with_data(const Image& image) {
  const cv::Mat1w& pixels = image.pixels;
  const cv::Rect whole({}, pixels.size());
  if (whole.empty() || (pixels(0, 0) > 0 && pixels(pixels.rows - 1, pixels.cols - 1) > 0)) return whole;
  const cv::Rect lit = cv::boundingRect(pixels > 0);
  if (lit.empty()) return whole;
  // A body on a black sky touches its bounds only here and there, and a window's edge runs right along them.
  const cv::Mat1w inside = pixels(lit);
  const auto edge = [](const cv::Mat& line, int bound, int otherwise) {
    return 3 * cv::countNonZero(line) > 2 * static_cast<int>(line.total()) ? bound : otherwise;
  };
  return {cv::Point(edge(inside.col(0), lit.x, 0), edge(inside.row(0), lit.y, 0)),
          cv::Point(edge(inside.col(lit.width - 1), lit.br().x, pixels.cols),
                    edge(inside.row(lit.height - 1), lit.br().y, pixels.rows))};
}

}  // namespace starloop

#include "camera/surface/built_in_maps.hpp"

#include <span>

#include <opencv2/imgproc.hpp>

#include "camera/image/image_file.hpp"
#include "ephem/bodies/body.hpp"
#include "ephem/bodies/body_list.hpp"
#include "ephem/data/embedded.hpp"

namespace starloop {
namespace {

constexpr double white_count = 255;
// In the built-in pictures.
constexpr double mean_lunar_count = 150;
constexpr double mean_martian_count = 100;
constexpr double mare_count = 85;
constexpr double highland_count = 130;

cv::Mat1f counts_in(std::string_view picture, double unit) {
  const Image image = decode_image("a built-in map", std::string(picture));
  cv::Mat1f values;
  image.pixels.convertTo(values, CV_32F, 1 / unit);
  return values;
}

const cv::Mat1w& lunar_counts() {
  static const cv::Mat1w counts = decode_image("the Moon's map", std::string(embedded_moon_map())).pixels;
  return counts;
}

Vector3 shape_of(Body body) {
  const Vector3& radii = built_in_bodies().at(static_cast<std::size_t>(body)).radii;
  return radii / radii.x();
}

/// A zone or a belt, from the last one's edge down to a planetographic latitude.
struct Band {
  double southern_edge_deg;
  float albedo;
};

constexpr std::array<Band, 13> jupiters_bands{{{48, 0.82F},
                                               {39, 0.95F},
                                               {31, 1.05F},
                                               {24, 0.88F},
                                               {18, 1.12F},
                                               {7, 0.76F},
                                               {-7, 1.14F},
                                               {-20, 0.8F},
                                               {-27, 1.12F},
                                               {-33, 0.92F},
                                               {-38, 1.04F},
                                               {-48, 0.93F},
                                               {-90, 0.82F}}};
constexpr std::array<Band, 9> saturns_bands{{{70, 0.75F},
                                             {48, 0.88F},
                                             {35, 0.98F},
                                             {18, 0.92F},
                                             {-18, 1.12F},
                                             {-35, 0.92F},
                                             {-48, 0.98F},
                                             {-70, 0.88F},
                                             {-90, 0.75F}}};

GlobeMap banded(Body body, std::span<const Band> bands) {
  constexpr int rows_in_a_degree = 2;
  cv::Mat1f cells(180 * rows_in_a_degree, 360 * rows_in_a_degree);
  int row = 0;
  for (const Band& band : bands) {
    for (; row < (90 - band.southern_edge_deg) * rows_in_a_degree; ++row) cells.row(row) = band.albedo;
  }
  cv::GaussianBlur(cells, cells, {}, rows_in_a_degree);
  return GlobeMap(cells, shape_of(body).cwiseInverse());
}

}  // namespace

const GlobeMap* built_in_albedo(const BodyId& body) {
  if (body == Body::moon) {
    static const GlobeMap map = [] {
      cv::Mat1f albedo;
      lunar_counts().convertTo(albedo, CV_32F, 1 / mean_lunar_count);
      return GlobeMap(albedo);
    }();
    return &map;
  }
  if (body == Body::earth) {
    static const GlobeMap map(counts_in(embedded_earth_map(), white_count), shape_of(Body::earth).cwiseInverse());
    return &map;
  }
  if (body == Body::mars) {
    static const GlobeMap map(counts_in(embedded_mars_map(), mean_martian_count));
    return &map;
  }
  if (body == Body::jupiter) {
    static const GlobeMap map = banded(Body::jupiter, jupiters_bands);
    return &map;
  }
  if (body == Body::saturn) {
    static const GlobeMap map = banded(Body::saturn, saturns_bands);
    return &map;
  }
  return nullptr;
}

const GlobeMap& lunar_highlands() {
  static const GlobeMap map = [] {
    cv::Mat1w coarse;
    cv::resize(lunar_counts(), coarse, {256, 128}, 0, 0, cv::INTER_AREA);
    cv::Mat1f share = (cv::Mat1f(coarse) - mare_count) / (highland_count - mare_count);
    for (float& value : share) value = smooth_step(value, 0, 1);
    cv::GaussianBlur(share, share, {}, 1);
    return GlobeMap(share);
  }();
  return map;
}

}  // namespace starloop

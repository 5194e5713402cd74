#include "controller/flight/log/photos.hpp"

#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>
#include <fmt/core.h>

#include "camera/image/image_file.hpp"
#include "camera/measuring/overlay.hpp"
#include "controller/flight/score/score.hpp"

namespace starloop {
namespace {

constexpr int photo_size_px = 600;

}  // namespace

std::string base64_jpeg(const cv::Mat& picture) {
  namespace iterators = boost::archive::iterators;
  using Base64 = iterators::base64_from_binary<iterators::transform_width<const char*, 6, 8>>;
  const std::string bytes = encode_jpeg(picture);
  std::string text(Base64(bytes.data()), Base64(bytes.data() + bytes.size()));
  return text.append((3 - bytes.size() % 3) % 3, '=');
}

ByShot<Photo> photos_of(const LookRecord& look, double elapsed) {
  const Measurement& measurement = look.measurement;
  const std::string when = fmt::format("{:.4g} h, {}", elapsed / hour, name_of(look.order.look.body));
  const auto error = sighting_error(measurement, look.truth);
  std::string outcome = error ? fmt::format("{:.1f} arcsec from the truth", *error / arcsec) : measurement.reason;
  if (const auto fix = scored_landmark_fix(look))
    outcome = fmt::format("{} landmarks, {:.2g} km from the truth", measurement.sighting->landmarks->found.size(),
                          fix->error);
  return {
      Photo{fmt::format("{}: {} stars matched", when, measurement.attitude ? measurement.attitude->matched_stars : 0),
            base64_jpeg(draw_stars(look.images[Shot::stars], measurement.marks, photo_size_px))},
      Photo{fmt::format("{}: {}", when, outcome),
            base64_jpeg(draw_body(look.images[Shot::body], measurement.marks, photo_size_px))}};
}

}  // namespace starloop

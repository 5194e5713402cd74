#pragma once

#include <optional>
#include <string>

#include <opencv2/core/mat.hpp>

#include "camera/image/image.hpp"
#include "camera/image/wcs.hpp"
#include "camera/optics/lens.hpp"
#include "ephem/time/epoch.hpp"

namespace starloop {

/// What a FITS header says of a frame. The WCS is a tangent projection, which leaves out the lens's distortion.
struct FrameHeader {
  Lens lens;
  Matrix3 camera_from_icrf = Matrix3::Identity();
  double exposure = 0;
  std::optional<Epoch> epoch;
};

/// The first image in the file, with its rows as stored. Colour planes are averaged, and blank pixels are NaN.
cv::Mat1f decode_fits(const std::string& name, std::string bytes);

ExposureTime exposure_time_in_fits(const std::string& name, std::string bytes);

std::string encode_fits(const cv::Mat1w& pixels, const FrameHeader& header);

/// A header with no image, as astrometry.net's .wcs files are.
std::string encode_wcs(const Wcs& wcs, const cv::Size& size);

}  // namespace starloop

#pragma once

#include <string>
#include <vector>

#include "camera/optics/lens.hpp"

namespace starloop {

/// A FITS world coordinate system: a TAN projection, or ARC for a fisheye, with SIP's polynomials (Shupe et al. 2005)
/// fitted to any distortion. The first pixel of the file is (1, 1).
struct Wcs {
  struct Number {
    std::string key;
    double value = 0;
  };
  /// What follows "RA---" and "DEC--".
  std::string projection;
  /// 0 for a lens without distortion.
  int order = 0;
  std::vector<Number> numbers{};
};

/// With `is_mirrored`, the lens is that of the file's picture flipped left to right.
Wcs wcs_of(const Lens& lens, const Matrix3& camera_from_icrf, bool is_mirrored = false);

}  // namespace starloop

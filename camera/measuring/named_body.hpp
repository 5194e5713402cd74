#pragma once

#include "camera/measuring/body_hint.hpp"

namespace starloop {

/// A known body in a picture.
struct BodyFix {
  Disk disk;
  /// It puts the body where the guessed position has it.
  Matrix3 camera_from_icrf = Matrix3::Identity();
  double roll_sigma = 0;
  /// The lower, the better this roll explains the picture, as a chi-square.
  double roll_cost = 0;
};

/// The observer's position is a guess, good to this share of the range.
inline constexpr double guessed_position_error = 0.02;

/// With the attitude known.
Result<BodyFix> fix_body(const Image& image, const Lens& lens, const ApparentBody& body, const BodyBeliefs& beliefs,
                         const Matrix3& camera_from_icrf);

/// With the pointing unknown. The roll about the line to the body is the one that best explains the shading inside the
/// limb, any map's markings, and the limb's departure from a circle.
Result<BodyFix> fix_body(const Image& image, const Lens& lens, const ApparentBody& body, const BodyBeliefs& beliefs);

}  // namespace starloop

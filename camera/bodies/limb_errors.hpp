#pragma once

#include "camera/bodies/limb_readings.hpp"

namespace starloop {

/// What a fit's own covariance leaves out, for the centre's two shifts and the radius, in pixels.
///
/// Terrain, clouds and haze wander round a limb, and their longest waves pass for a moved circle. They are taken as a
/// random walk,
///
///   shift(turn) = sum over k of (a_k cos(k turn) + b_k sin(k turn)) / hypot(k, 1.5),    a_k, b_k ~ N(0, amplitude^2),
///
/// so the short waves that the residuals show tell the size of the long ones that they cannot, and a short arc gets a
/// wide sigma. That much drifts. The steady part is what the model itself may have wrong, in widths of the blur and in
/// scale heights of any air, so that it carries to another lens and range.
LastingErrors<Matrix3> unseen_errors(const std::vector<Reading>& readings, const LimbModel& model, const DiskHint& hint,
                                     double radius_px);

}  // namespace starloop

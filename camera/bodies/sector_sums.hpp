#pragma once

#include "ephem/core/linear_algebra.hpp"

// The sums over a sector's pixels, where a limb fit spends its time.

namespace starloop {

inline constexpr double kernel_reach_sigmas = 4;

/// One value for each strip of a limb's profile.
using StripVector = Eigen::Array<double, Eigen::Dynamic, 1, Eigen::ColMajor, 128>;

/// How much of each strip a Gaussian blur carries to each pixel. Offsets are outward from the limb, in pixels.
class StripBlur {
 public:
  /// `pixel_offsets` must outlive it.
  StripBlur(const Vector& pixel_offsets, const StripVector& strip_offsets, double sigma, double radius_px);

  void apply(const StripVector& light, Eigen::Ref<Vector> pixels) const;

  /// The derivatives of that by an outward shift of the limb, and by the sigma.
  void differentiate(const StripVector& light, Eigen::Ref<Vector> by_shift, Eigen::Ref<Vector> by_sigma) const;

 private:
  const Vector& pixel_offsets_;
  StripVector strip_offsets_;
  double sigma_;
  Eigen::MatrixXf shares_;  // a column for each strip, padded with rows of 0
};

/// A' W B, where B is `count` columns from `first`, and A is all the columns up to B's last.
Matrix weighted_products(const Matrix& columns, const Vector& weights, int first, int count);

}  // namespace starloop

#pragma once

#include <vector>

#include <opencv2/core/mat.hpp>

#include "camera/simd/batch.hpp"

namespace starloop {

/// A quantity over a whole globe, at every scale. A place is a unit vector, and its footprint is the width in radians
/// over which it stands for the map: finer detail is averaged away, since it would only alias.
class GlobeMap {
 public:
  /// `cells` are even in latitude and longitude, and run east from 180 W and south from the north pole. A place is
  /// multiplied by `stretch` to give the direction that has its latitude and longitude.
  explicit GlobeMap(const cv::Mat1f& cells, const Vector3& stretch = Vector3::Ones());

  /// The same map with cells up to `factor` times as wide, in steps of 2.
  GlobeMap coarsened(int factor) const;

  /// In radians, along a meridian.
  float cell_size() const { return cell_size_; }
  float lowest() const { return lowest_; }
  float highest() const { return highest_; }

  void values(const VectorBatch& places, const Batch& footprints, Batch& values) const;
  /// For each radian, along the surface. They are continuous from cell to cell.
  void gradients(const VectorBatch& places, const Batch& footprints, VectorBatch& gradients) const;

 private:
  /// Each is half the size of the last, and has a border so that no look-up has to wrap.
  std::vector<cv::Mat1f> levels_;
  Triple stretch_;
  float cell_size_;
  float lowest_ = 0;
  float highest_ = 0;
};

}  // namespace starloop

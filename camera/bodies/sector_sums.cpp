#include "camera/bodies/sector_sums.hpp"

#include <cmath>

#include "camera/simd/vector_math.hpp"

namespace starloop {
namespace {

constexpr Eigen::Index block = 16;

STARLOOP_VECTOR_CLONES void fill_shares(const float* __restrict offsets, const float* __restrict scales, float strip,
                                        float scale, Eigen::Index count, float* __restrict shares) {
  for (Eigen::Index pixel = 0; pixel < count; ++pixel) {
    const float apart = offsets[pixel] - strip;
    const float share = scale * scales[pixel] * quick_exp(-0.5F * apart * apart);
    shares[pixel] = pick(std::abs(apart) > static_cast<float>(kernel_reach_sigmas), 0, share);
  }
}

STARLOOP_VECTOR_CLONES void combine(const float* shares, Eigen::Index stride, const float* light, Eigen::Index strips,
                                    double* pixels, Eigen::Index count) {
  using Floats = Lanes<float, block>;
  for (Eigen::Index first = 0; first < count; first += block) {
    Floats::Type sums{};
    for (Eigen::Index strip = 0; strip < strips; ++strip)
      sums += light[strip] * *Floats::at(shares + strip * stride + first);
    for (Eigen::Index lane = 0; lane < std::min(block, count - first); ++lane) pixels[first + lane] = sums[lane];
  }
}

/// The products of `weighted` with each of `count` columns, in one order whatever the width of the vectors.
STARLOOP_VECTOR_CLONES void dot_each(const double* weighted, const double* columns, Eigen::Index rows, int count,
                                     double* products) {
  constexpr int width = 8;
  using Doubles = Lanes<double, width>;
  for (int column = 0; column < count; ++column, columns += rows) {
    Doubles::Type sums{};
    Eigen::Index row = 0;
    for (; row + width <= rows; row += width) sums += *Doubles::at(weighted + row) * *Doubles::at(columns + row);
    double sum = ((sums[0] + sums[4]) + (sums[1] + sums[5])) + ((sums[2] + sums[6]) + (sums[3] + sums[7]));
    for (; row < rows; ++row) sum += weighted[row] * columns[row];
    products[column] = sum;
  }
}

}  // namespace

StripBlur::StripBlur(const Vector& pixel_offsets, const StripVector& strip_offsets, double sigma, double radius_px)
    : pixel_offsets_(pixel_offsets),
      strip_offsets_(strip_offsets),
      sigma_(sigma),
      shares_((pixel_offsets.size() + block - 1) / block * block, strip_offsets.size()) {
  Eigen::ArrayX2f pixels = Eigen::ArrayX2f::Zero(shares_.rows(), 2);
  pixels.col(0).head(pixel_offsets.size()) = (pixel_offsets / sigma).cast<float>();
  // A blurred ring is brighter on its inside, which would shrink a small disk.
  pixels.col(1).head(pixel_offsets.size()) =
      (radius_px + pixel_offsets.array()).max(1e-6).sqrt().inverse().cast<float>();
  for (Eigen::Index strip = 0; strip < shares_.cols(); ++strip) {
    const double scale = std::sqrt(std::max(0.0, radius_px + strip_offsets[strip]) / (2 * pi)) / sigma;
    fill_shares(pixels.col(0).data(), pixels.col(1).data(), static_cast<float>(strip_offsets[strip] / sigma),
                static_cast<float>(scale), shares_.rows(), shares_.col(strip).data());
  }
}

void StripBlur::apply(const StripVector& light, Eigen::Ref<Vector> pixels) const {
  combine(shares_.data(), shares_.rows(), light.cast<float>().eval().data(), light.size(), pixels.data(),
          pixels.size());
}

void StripBlur::differentiate(const StripVector& light, Eigen::Ref<Vector> by_shift,
                              Eigen::Ref<Vector> by_sigma) const {
  // Both are sums of powers of a pixel's offset less a strip's, and so of the light's moments.
  Vector total(by_shift.size());
  apply(light, total);
  apply(light * strip_offsets_, by_shift);
  apply(light * strip_offsets_.square(), by_sigma);
  const auto offsets = pixel_offsets_.array();
  by_sigma = (((offsets * total.array() - 2 * by_shift.array()) * offsets + by_sigma.array()) / square(sigma_) -
              total.array()) /
             sigma_;
  by_shift = (offsets * total.array() - by_shift.array()) / square(sigma_);
}

Matrix weighted_products(const Matrix& columns, const Vector& weights, int first, int count) {
  Matrix products(first + count, count);

  for (int column = 0; column < count; ++column) {
    const Vector weighted = weights.cwiseProduct(columns.col(first + column));
    dot_each(weighted.data(), columns.data(), columns.rows(), first + column + 1, products.col(column).data());
    for (int earlier = 0; earlier < column; ++earlier)
      products(first + column, earlier) = products(first + earlier, column);
  }
  return products;
}

}  // namespace starloop

#pragma once

#include <cstdint>
#include <span>

namespace starloop {

/// Fills `normals` with standard normal draws that depend only on the key and their place: any row of any frame can
/// be drawn by itself, on any thread. The tails reach 6.6 sigma. The size must be even.
void draw_normals(std::span<float> normals, std::uint64_t key);

/// One row's light, and what is fixed about its pixels. All have the same length.
struct RowSignal {
  std::span<const float> flux;
  std::span<const float> response;      // electrons a second for unit flux
  std::span<const float> dark_current;  // electrons a second
  std::span<const float> offset;        // electrons, added after the noise
  std::span<const float> normals;
};

struct Readout {
  float exposure = 0;
  float read_variance = 0;
  float counts_per_electron = 1;
  float white = 0;
};

/// Integrates, adds shot and read noise, and digitises. The noise has the mean, variance and skew of Poisson plus
/// Gaussian noise, from one normal draw a pixel (a Cornish-Fisher expansion).
void read_row(const RowSignal& row, const Readout& readout, std::span<std::uint16_t> counts);

}  // namespace starloop

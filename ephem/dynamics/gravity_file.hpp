#pragma once

#include <complex>
#include <cstddef>
#include <string>
#include <vector>

#include "ephem/core/text.hpp"

namespace starloop {

inline constexpr int max_gravity_degree = 120;

constexpr std::size_t harmonic_index(int n, int m) { return static_cast<std::size_t>(n) * (n + 1) / 2 + m; }

/// A body's potential in fully normalised spherical harmonics.
struct GravityModel {
  std::string name;
  double gm = 0;
  double radius = 0;
  int max_degree = 0;
  std::vector<std::complex<double>> terms;  // C - iS, at harmonic_index(n, m)
};

/// An ICGEM .gfc file or a GMAT/STK .cof file, told apart by content. The model ends at its last complete degree, or
/// at max_gravity_degree. Throws InputError for a bad line or unnormalised coefficients.
GravityModel read_gravity_model(const TextFile& file);

/// EGM96 to degree and order 36.
GravityModel built_in_gravity();

}  // namespace starloop

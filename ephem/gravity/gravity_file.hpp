#pragma once

#include <complex>
#include <cstddef>
#include <string>
#include <vector>

#include "ephem/bodies/body_model.hpp"
#include "ephem/core/text.hpp"

namespace starloop {

inline constexpr int max_gravity_degree = 200;

constexpr std::size_t harmonic_index(int n, int m) { return static_cast<std::size_t>(n) * (n + 1) / 2 + m; }

/// A body's potential in fully normalised spherical harmonics.
struct GravityModel {
  std::string name;
  double gm = 0;
  double radius = 0;
  int max_degree = 0;
  std::vector<std::complex<double>> terms;  // C - iS, at harmonic_index(n, m)
  /// What else its file holds, in words.
  std::string left_out{};
};

/// An ICGEM .gfc file or a GMAT/STK .cof file, told apart by content. The model ends at its last complete degree, or
/// at max_gravity_degree. Throws InputError for a bad line, unnormalised coefficients, or the
/// field of another body.
GravityModel read_gravity_model(const TextFile& file, Body body = Body::earth);

/// EGM96 to degree and order 36.
GravityModel built_in_gravity();
/// GRAIL's field to degree and order 4. Like any field of the Moon, it is on the principal axes.
GravityModel built_in_moon_gravity();
/// Of a body that has zonal terms.
GravityModel zonal_gravity(const BodyModel& body);

}  // namespace starloop

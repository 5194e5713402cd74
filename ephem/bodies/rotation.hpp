#pragma once

#include <vector>

#include "ephem/core/geometry.hpp"
#include "ephem/time/epoch.hpp"

namespace starloop {

/// A body's pole and prime meridian, in the form that the IAU gives them. Each is a polynomial in time, plus periodic
/// terms. Angles are in degrees, and time is TDB.
struct Rotation {
  struct Term {
    Vector3 angle = Vector3::Zero();  // a polynomial in centuries
    double ra_by_sine = 0;
    double dec_by_cosine = 0;
    double meridian_by_sine = 0;
  };

  /// By default the body's axes are ICRF's. The pole's polynomials are in centuries, and the meridian's in days.
  Vector3 pole_ra{-90, 0, 0};
  Vector3 pole_dec{90, 0, 0};
  Vector3 meridian = Vector3::Zero();
  std::vector<Term> terms{};
  /// From which time is counted, in seconds past J2000.
  double origin = 0;
};

Matrix3 body_from_icrf(const Rotation& rotation, const Epoch& epoch);

}  // namespace starloop

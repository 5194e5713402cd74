#pragma once

#include <string>
#include <vector>

#include "ephem/core/geometry.hpp"
#include "ephem/core/text.hpp"
#include "ephem/time/epoch.hpp"

namespace starloop {

/// Earth's rotation by IAU 2006/2000A, with polar motion and UT1 from the IERS when a table is given.
class EarthOrientation {
 public:
  /// Takes UT1 as UTC and the pole as fixed: Earth is then turned wrongly by up to 14 arcsec, 0.4 km at the equator.
  EarthOrientation() = default;
  /// For a few days, over which these hardly change.
  EarthOrientation(double ut1_minus_utc, const Vector2& pole) : steady_{ut1_minus_utc, pole.x(), pole.y()} {}
  /// From an IERS finals2000A file.
  explicit EarthOrientation(const TextFile& finals);

  /// Throws InputError outside the table's dates.
  Matrix3 itrf_from_icrf(const Epoch& epoch) const;

 private:
  struct Entry {
    Epoch epoch;
    double pole_x = 0;
    double pole_y = 0;
    double ut1_minus_tai = 0;  // unlike UT1 - UTC, smooth across a leap second
  };
  Entry entry_at(const Epoch& epoch) const;

  Vector3 steady_ = Vector3::Zero();
  std::string name_;
  std::vector<Entry> entries_;
};

/// Earth's angular velocity, on ICRF axes.
Vector3 earth_spin(const Epoch& epoch);

/// The frame bias: EME2000's axes are 0.02 arcsec from ICRF's.
Matrix3 icrf_from_eme2000();

}  // namespace starloop

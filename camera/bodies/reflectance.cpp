#include "camera/bodies/reflectance.hpp"

#include <algorithm>
#include <cmath>

#include <boost/math/quadrature/gauss.hpp>

#include "ephem/core/units.hpp"

namespace starloop {
namespace {

/// The integral over the disk of brightness times x^power, where x is the offset toward the Sun.
/// In photometric latitude and longitude both laws separate, and the latitude's part is a constant.
double disk_moment(double phase, double lambert_share, bool weigh_by_offset) {
  const double dust_factor = weigh_by_offset ? 4.0 / 3 : pi / 2;
  const double cloud_factor = weigh_by_offset ? 3 * pi / 8 : 4.0 / 3;
  const auto along_equator = [&](double longitude) {
    const double mu = std::cos(longitude);
    const double mu0 = std::cos(longitude - phase);
    const double brightness = (1 - lambert_share) * dust_factor * lunar_lambert(mu0, mu, 0) +
                              lambert_share * cloud_factor * lunar_lambert(mu0, mu, 1);
    return brightness * mu * (weigh_by_offset ? std::sin(longitude) : 1);
  };
  return boost::math::quadrature::gauss<double, 30>::integrate(along_equator, phase - pi / 2, pi / 2) / pi;
}

}  // namespace

double disk_brightness(double phase, double lambert_share) { return disk_moment(phase, lambert_share, false); }

double photocentre_offset(double phase, double lambert_share) {
  const double brightness = disk_brightness(phase, lambert_share);
  return brightness > 0 ? disk_moment(phase, lambert_share, true) / brightness : 0;
}

}  // namespace starloop

#include "camera/bodies/flattening.hpp"

#include <algorithm>

#include "camera/bodies/limb_search.hpp"
#include "ephem/core/linear_algebra.hpp"

namespace starloop {
namespace {

/// `ellipticity` is the flattening times the cosine and sine of twice the pole's angle round the centre.
DiskHint flattened(DiskHint hint, const Vector3& centre, const Vector2& ellipticity) {
  const Vector3 pole = Cone{centre}.outward_at(std::atan2(ellipticity.y(), ellipticity.x()) / 2);
  hint.body_from_camera << tangent_axes(pole), pole.transpose();
  hint.shape = {1, 1, 1 - std::min(ellipticity.norm(), 0.3)};
  return hint;
}

Vector2 doubled(const Vector2& unit) { return {square(unit.x()) - square(unit.y()), 2 * unit.prod()}; }

}  // namespace

DiskHint with_likeliest_flattening(const Image& image, const Lens& lens, const DiskHint& hint, const Vector3& centre) {
  constexpr int ways = 8;
  Vector2 best = Vector2::Zero();
  double most_support = 0;
  for (const double step : {0.06, 0.03, 0.015, 0.008}) {
    const Vector2 middle = best;
    for (int way = 0; way < ways; ++way) {
      const Vector2 ellipticity = middle + step * Vector2(std::cos(2 * pi * way / ways), std::sin(2 * pi * way / ways));
      const DiskHint tried = flattened(hint, centre, ellipticity);
      for (const RoughLimb& limb : search_for_limbs(image, {lens, tried}, tried).limbs) {
        if (limb.support <= most_support || angle_between(limb.cone.axis, centre) > limb.cone.radius / 2) continue;
        most_support = limb.support;
        best = ellipticity;
      }
    }
  }
  return flattened(hint, centre, best);
}

DiskHint with_mended_flattening(const Disk& disk, const Lens& lens, const DiskHint& hint) {
  const SphereView view(lens, hint);
  const Matrix23 axes = tangent_axes(disk.direction);
  const Vector3 axis = view.sphere_from_camera * disk.direction;
  Matrix information = Matrix::Zero(5, 5);
  Vector pull = Vector::Zero(5);
  for (const Vector2& pixel : disk.limb) {
    const Vector2 outward = (axes * unproject(lens, pixel)).normalized();
    Vector row(5);
    row << -doubled(outward) / 2, outward, 1;
    information += row.lazyProduct(row.transpose());
    pull += row * (angle_between(view.direction(pixel), axis) / disk.radius - 1);
  }
  const auto inverse = inverse_spd(information);
  if (!inverse) return hint;
  const Vector2 pole = (axes * hint.body_from_camera.row(2).transpose()).normalized();
  return flattened(hint, disk.direction,
                   (1 - hint.shape.z()) * doubled(pole) + Vector(inverse->lazyProduct(pull)).head<2>());
}

}  // namespace starloop

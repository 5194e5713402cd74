#include "nav/tracking/tracking_model.hpp"

#include "ephem/core/sky_axes.hpp"

namespace starloop {
namespace {

/// The satellite from the station, on the axes that the point is measured on.
struct View {
  Vector3 direction;
  double range = 0;
  Matrix3 axes_from_icrf = Matrix3::Identity();
};

View view_of(const Station& station, const ArcPoint& point, const State& satellite, double time_bias) {
  const SitePose pose = advanced(point.pose, time_bias);
  const Vector3 down = light_path_to(coasted(satellite, time_bias), pose.state.position);
  View view{down.normalized(), down.norm()};
  if (point.measured.observable == Observable::range) {
    double up = view.range;
    for (int pass = 0; pass < 2; ++pass) up = (down + pose.state.velocity * (view.range + up) / speed_of_light).norm();
    view.range = (view.range + up) / 2;
    return view;
  }
  const Aberration aberration = point.measured.aberration.value_or(station.aberration);
  const bool is_on_horizon = point.measured.observable == Observable::az_el;
  // A mount's angles owe nothing to the stars.
  if (aberration == Aberration::annual && !is_on_horizon)
    view.direction = aberrated_by(view.direction, -point.earth_velocity);
  if (aberration == Aberration::diurnal) view.direction = aberrated_by(view.direction, pose.state.velocity);
  if (!is_on_horizon) return view;
  view.axes_from_icrf = pose.horizon_from_icrf;
  RaDec place = ra_dec_of(pose.horizon_from_icrf * view.direction);
  if (station.refraction) place.dec += refraction_at(station.site, place.dec, view.range);
  view.direction = direction_of(place);
  return view;
}

/// The prediction less the measurement, with its derivative by the satellite's position. Angles are stereographic, and
/// so keep growing all the way to the opposite direction.
struct Offset {
  Vector2 value = Vector2::Zero();
  Matrix23 by_position = Matrix23::Zero();
};

Offset offset_of(const TrackPoint& point, const View& view) {
  Offset offset;
  const Vector3& way = view.direction;
  if (point.observable == Observable::range) {
    offset.value[0] = view.range - point.value[0];
    offset.by_position.row(0) = way;
    return offset;
  }
  const Vector3 measured = direction_of({point.value[0], point.value[1]});
  const Vector3 along = east_of({point.value[0], point.value[1]});
  Matrix23 axes;
  axes << along.transpose(), cross(measured, along).transpose();
  const double scale = 2 / std::max(1e-9, 1 + way.dot(measured));
  offset.value = scale * axes * way;
  offset.by_position = scale * (axes - offset.value / 2 * measured.transpose()) *
                       (Matrix3::Identity() - way * way.transpose()) * view.axes_from_icrf / view.range;
  return offset;
}

std::vector<Eigen::Index> indices_in(std::span<const std::optional<Eigen::Index>> slots) {
  std::vector<Eigen::Index> indices;
  for (const auto& slot : slots) {
    if (slot) indices.push_back(*slot);
  }
  return indices;
}

}  // namespace

Vector2 expected_value(const Station& station, const ArcPoint& point, const State& satellite, double time_bias) {
  const View view = view_of(station, point, satellite, time_bias);
  if (point.measured.observable == Observable::range) return {view.range, 0};
  const RaDec place = ra_dec_of(view.direction);
  return {place.ra, place.dec};
}

Vector2 residual_of(const Station& station, const ArcPoint& point, const State& satellite, double time_bias) {
  return -offset_of(point.measured, view_of(station, point, satellite, time_bias)).value;
}

Vector2 rate_of(const Station& station, const ArcPoint& point, const State& satellite, double time_bias) {
  constexpr double step = 0.01;
  return (residual_of(station, point, satellite, time_bias - step) -
          residual_of(station, point, satellite, time_bias + step)) /
         (2 * step);
}

Vector2 sigma_of(const Station& station, const TrackPoint& point) {
  const Vector2 usual = point.observable == Observable::range ? Vector2(station.range_sigma_km, 0)
                                                              : Vector2(station.sigma_arcsec * arcsec);
  return (point.sigma.array() > 0).select(point.sigma, usual);
}

Vector3 rough_direction(const ArcPoint& point) {
  const Vector3 direction = direction_of({point.measured.value[0], point.measured.value[1]});
  return point.measured.observable == Observable::az_el ? Vector3(point.pose.horizon_from_icrf.transpose() * direction)
                                                        : direction;
}

Matrix2 path_axes(const Vector2& rate) {
  const Vector2 along = rate.isZero(0) ? Vector2::UnitX() : Vector2(rate.normalized());
  return Matrix2{{along.x(), along.y()}, {-along.y(), along.x()}};
}

TrackingModel::TrackingModel(std::span<const Station> stations, Unknowns& unknowns) : stations_(stations) {
  for (const Station& station : stations) {
    const Parameter angle{station.track_sigma_arcsec * arcsec};
    biases_.push_back({unknowns.add({station.clock_sigma_s}),
                       unknowns.add({station.track_time_sigma_s}),
                       {unknowns.add(angle), unknowns.add(angle)},
                       unknowns.add({station.track_range_sigma_km})});
  }
}

std::vector<Eigen::Index> TrackingModel::track_unknowns(std::size_t station) const {
  const Biases& biases = biases_[station];
  return indices_in(std::array{biases.time, biases.angles[0], biases.angles[1], biases.range, biases.wander[0],
                               biases.wander[1], biases.wander[2]});
}

void TrackingModel::set_wanders(std::vector<Wander> wanders, std::span<const Track> tracks, Unknowns& unknowns) {
  wanders_ = std::move(wanders);
  for (std::size_t track = 0; track < tracks.size(); ++track) {
    const std::size_t station = tracks[track].station;
    for (int axis = 0; axis < 3; ++axis) {
      Slot& slot = biases_[station].wander.at(axis);
      if (wanders_[track].sigmas[axis] == 0) continue;
      if (!slot) slot = unknowns.add({});
      unknowns.parameter(slot.value_or(0)).time_constant = wanders_[track].time_constants[axis];
    }
  }
}

std::vector<Eigen::Index> TrackingModel::wander_unknowns(std::size_t station) const {
  return indices_in(biases_[station].wander);
}

double TrackingModel::time_bias(const Vector& unknowns, std::size_t station) const {
  const Biases& biases = biases_[station];
  return (biases.clock ? unknowns[*biases.clock] : 0) + (biases.time ? unknowns[*biases.time] : 0);
}

Observation TrackingModel::observe(const Vector& about, const ArcPoint& point) const {
  const Station& station = stations_[point.station];
  const Biases& biases = biases_[point.station];
  const State satellite{about.head<3>(), about.segment<3>(3)};
  const double shift = time_bias(about, point.station);

  const View view = view_of(station, point, satellite, shift);
  const Offset offset = offset_of(point.measured, view);
  const Vector2 rate = rate_of(station, point, satellite, shift);

  Vector2 residual = -offset.value;
  Matrix partials = Matrix::Zero(2, about.size());
  partials.leftCols<3>() = offset.by_position;
  partials.middleCols<3>(3) = (shift - view.range / speed_of_light) * offset.by_position;
  for (const Slot& slot : {biases.clock, biases.time}) {
    if (slot) partials.block<2, 1>(0, *slot) = rate;
  }
  const int rows = size_of(point.measured.observable);
  for (int row = 0; row < rows; ++row) {
    const Slot& slot = rows == 1 ? biases.range : biases.angles[row];
    if (!slot) continue;
    partials(row, *slot) = 1;
    residual[row] -= about[*slot];
  }
  for (int axis = rows == 1 ? 2 : 0; axis < (rows == 1 ? 3 : 2); ++axis) {
    const Slot& slot = biases.wander.at(axis);
    if (!slot) continue;
    const Vector2 effect =
        wanders_[point.track].sigmas[axis] * (rows == 1 ? Vector2::UnitX() : Vector2(path_axes(rate).row(axis)));
    partials.col(*slot) = effect;
    residual -= about[*slot] * effect;
  }
  const Vector2 sigma = sigma_of(station, point.measured);
  Matrix2 covariance = sigma * sigma.transpose();
  covariance(0, 1) = covariance(1, 0) *= point.measured.correlation;
  covariance +=
      square(std::max(point.measured.time_sigma, jitters_.empty() ? station.time_jitter_s : jitters_[point.track])) *
      rate * rate.transpose();
  return {residual.head(rows), partials.topRows(rows), covariance.topLeftCorner(rows, rows)};
}

}  // namespace starloop

#include "controller/commands/range/program/ranging.hpp"

namespace starloop {

Ranger::Ranger(const ModelFile& file) : file_(file), network_(file.model.settings, 0) {
  network_.set_weights(file.model.weights);
}

Result<std::vector<ArcPoint>> Ranger::ranges_for(const Pass& pass) const {
  const auto& [rig, sources, model] = file_;
  const Station& station = rig.stations[pass.station];
  const Result<FittedPass> fitted =
      admit(model, station, pass, rig.simulation.min_elevation_deg * degree, rig.range.along_track_limit_km);
  if (!fitted) return fitted.failure();
  const Example example = example_of(model, fitted->sequence);
  const std::vector<LearnedRange> ranges = ranges_of(model, station, *fitted, network_.answers({&example, 1}).front());
  std::vector<ArcPoint> points = fitted->pass.points;
  for (std::size_t index = 0; index < points.size(); ++index) {
    TrackPoint& point = points[index].measured;
    point.observable = Observable::range;
    point.value = {ranges[index].value, 0};
    point.sigma = {ranges[index].sigma, 0};
    point.is_learned = true;
  }
  return points;
}

}  // namespace starloop

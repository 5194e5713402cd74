#include "controller/commands/range/program/model_file.hpp"

#include "controller/base/stored_json.hpp"
#include "controller/bus/json_io.hpp"
#include "controller/rig/stored_rig.hpp"

namespace starloop {

void fields(auto& io, Scale& scale) {
  io("mean", scale.mean);
  io("sigma", scale.sigma);
}

void fields(auto& io, Weights& weights) {
  io("name", weights.name);
  io("values", weights.values);
}

void fields(auto& io, RangeModel& model) {
  io("input_scales", model.inputs);
  io("output_scale_km", model.output);
  io("radius_km", model.radius);
  io("radius_spread_km", model.radius_spread);
  io("tilt_rad", model.tilt);
  io("sigma_factor", model.sigma_factor);
  io("weights", model.weights);
}

void fields(auto& io, EpochLosses& losses) {
  io("training", losses.training);
  io("validation", losses.validation);
}

void fields(auto& io, Checkpoint& checkpoint) {
  io("identity", checkpoint.identity);
  io("history", checkpoint.history);
  io("best", checkpoint.best);
  io("latest", checkpoint.latest);
  io("optimiser", checkpoint.optimiser);
}

namespace {

constexpr StoredKind model_kind{"starloop range model", 1, "range model", "range train"};
constexpr StoredKind checkpoint_kind{"starloop range checkpoint", 1, "checkpoint", "range train"};
constexpr std::size_t largest_model = 256 * megabyte;

auto shape_of(const RangeSettings& settings) {
  return std::tuple(settings.architecture, settings.form, settings.hidden, settings.cadence_s,
                    settings.radius_sigma_km);
}

}  // namespace

void write_model(const OpenedFolder& folder, ModelFile file) {
  make_copies(folder, point_into(folder, keys_of(file.rig.data)));
  const TabulatedOrbit::Segment& orbit = file.model.orbit.segments.front();
  std::vector<StateEstimate> states(orbit.rows.size());
  std::ranges::transform(orbit.rows, states.begin(), [](const TabulatedOrbit::Row& row) {
    return StateEstimate{row.epoch, row.state};
  });
  std::vector<std::string> stations(file.rig.stations.size());
  std::ranges::transform(file.rig.stations, stations.begin(), &Station::name);
  Json json{{"object", file.rig.object},
            {"stations", stations},
            {"valid_from_utc", format_epoch(orbit.start)},
            {"valid_to_utc", format_epoch(orbit.stop)},
            {"sources", file.sources},
            {"rig", to_toml(keys_of(file.rig))},
            {"orbit", write_oem(states, "The orbit that the draws were dispersed about", file.rig.object)}};
  json.update(to_json(file.model));
  write_file(folder.path() / "model.json", to_stored_text(model_kind, json));
}

ModelFile read_model(const std::filesystem::path& path, std::span<const std::string> overrides, Trust trust) {
  const bool is_folder = std::filesystem::is_directory(path);
  const OpenedFolder folder(is_folder ? path : path.parent_path() / ".", trust);
  ModelFile file;
  RangeModel& model = file.model;
  TextFile rig{(folder.path() / "the model's rig").lexically_normal(), ""};
  read_stored(
      model_kind, read_text_file(is_folder ? folder / "model.json" : path, largest_model), [&](const Json& json) {
        const JsonReader reader{json, {}};
        TextFile orbit{"its orbit", ""};
        reader("sources", file.sources);
        reader("rig", rig.text);
        reader("orbit", orbit.text);
        fields(reader, model);
        OdRig as_trained;
        read_od_settings(as_trained, rig, {});
        model.settings = as_trained.range;
        model.orbit = read_oem(orbit);
        require_that(model.inputs.size() == input_count && std::ranges::min(model.inputs, {}, &Scale::sigma).sigma > 0,
                     "input_scales", "six, with sigmas above 0");
        require_that(model.output.sigma > 0 && model.sigma_factor > 0, "output_scale_km and sigma_factor", "above 0");
      });
  OdRig unopened;
  const Origins origins = read_od_settings(unopened, rig, overrides);
  // A lone file may have been saved anywhere, so only its data is its own.
  require_files_inside(is_folder ? folder : folder.inner("data"), keys_of(unopened), origins);
  file.rig = read_od_rig(rig, overrides);
  if (shape_of(file.rig.range) != shape_of(model.settings))
    throw InputError(
        "a trained model's range.architecture, form, hidden, cadence_s and radius_sigma_km cannot be changed");
  return file;
}

std::string to_json_text(const Checkpoint& checkpoint) { return to_stored_text(checkpoint_kind, to_json(checkpoint)); }

Checkpoint read_checkpoint(const std::filesystem::path& path) {
  Checkpoint checkpoint;
  read_stored(checkpoint_kind, read_text_file(path, 4 * largest_model),
              [&](const Json& json) { from_json(json, checkpoint); });
  return checkpoint;
}

PassSource source_of(const OdRig& rig, const ForceModel& forces) {
  const auto angles = std::ranges::find(rig.simulation.observables, 2, size_of);
  const std::optional<GivenOrbit> orbit = given_orbit(rig, forces.world(), std::nullopt);
  if (rig.stations.empty() || !orbit || angles == rig.simulation.observables.end())
    throw InputError(
        "the rig needs a station, an orbit, and angles in simulation.observables; see rigs/cosmos2503.toml");
  return {forces,
          as_prior(*orbit, rig.first_orbit, orbit->epoch),
          rig.stations,
          *angles,
          rig.simulation.min_elevation_deg * degree,
          rig.range,
          static_cast<std::uint64_t>(rig.seed)};
}

}  // namespace starloop

#include "ephem/bodies/ephemeris.hpp"

#include <algorithm>
#include <map>

#include <fmt/format.h>

#include "ephem/bodies/kernel_file.hpp"
#include "ephem/data/embedded.hpp"
#include "ephem/time/axes.hpp"

namespace starloop {

struct NamedSegment {
  SpkSegment segment;
  std::string_view file;
};

namespace {

constexpr int longest_chain = 10;

/// "A to B and C to D", with touching segments joined.
std::string describe_coverage(std::vector<NamedSegment> sources) {
  std::ranges::sort(sources, {}, [](const NamedSegment& source) { return source.segment.start; });
  const auto date = [](double seconds) { return format_epoch(Epoch::from_tdb_seconds(seconds), 0, TimeScale::tdb); };
  std::string text;
  for (auto source = sources.begin(); source != sources.end();) {
    const double start = source->segment.start;
    double end = source->segment.end;
    for (; source != sources.end() && source->segment.start <= end; ++source) end = std::max(end, source->segment.end);
    text += fmt::format("{}{} to {}", text.empty() ? "" : " and ", date(start), date(end));
  }
  return text;
}

/// Earth is too far from its system's barycentre for that to stand in.
bool may_stand_at_barycentre(int naif_id) { return is_planet(naif_id) && naif_id != naif_earth; }

State on_conic(const KeplerOrbit& orbit, double gm, const Epoch& epoch) {
  Elements elements = orbit.elements;
  const double mean_motion = std::sqrt(gm / std::pow(std::abs(elements.semi_major_axis), 3));
  elements.true_anomaly =
      true_anomaly_of(orbit.mean_anomaly + mean_motion * (epoch - orbit.epoch), elements.eccentricity);
  return transformed(for_states(orbit.icrf_from_plane), state_of(elements, gm));
}

}  // namespace

struct Ephemeris::Data {
  std::vector<std::shared_ptr<const SpkFile>> files;
  std::map<int, std::vector<NamedSegment>> by_target;  // the last takes precedence
  /// The first `usable` have a size and a place.
  std::vector<BodyModel> models;
  std::size_t usable = 0;
  bool has_conics = false;
  std::map<std::string, int, std::less<>> spacecraft;

  void add(SpkFile file) {
    const SpkFile& kept = *files.emplace_back(std::make_shared<const SpkFile>(std::move(file)));
    for (const SpkSegment& segment : kept.segments) by_target[segment.target].push_back({segment, kept.name});
  }

  bool has_place(const BodyModel& body) const {
    return body.orbit || by_target.contains(body.naif_id) ||
           (may_stand_at_barycentre(body.naif_id) && by_target.contains(body.naif_id / 100));
  }

  const BodyModel* numbered(int naif_id) const {
    const auto found = std::ranges::find(models, naif_id, &BodyModel::naif_id);
    return found == models.end() ? nullptr : &*found;
  }

  const BodyModel* named(const BodyId& id) const {
    const auto found = std::ranges::find(models, id, &BodyModel::id);
    if (found != models.end()) return &*found;
    const std::optional<int> number = naif_id_in(id.name());
    return number ? numbered(*number) : nullptr;
  }

  const BodyModel* on_a_conic(int naif_id) const {
    const BodyModel* body = has_conics ? numbered(naif_id) : nullptr;
    return body != nullptr && body->orbit ? body : nullptr;
  }

  std::string name_of_number(int naif_id) const {
    if (naif_id == naif_solar_system_barycentre) return "the solar system's barycentre";
    if (naif_id > 0 && naif_id < naif_sun)
      return fmt::format("the barycentre of {}", name_of_number(100 * naif_id + 99));
    const BodyModel* body = numbered(naif_id);
    return body != nullptr ? std::string(body->id.name()) : std::to_string(naif_id);
  }

  const NamedSegment* source_for(int target, double tdb_seconds) const {
    if (const auto sources = by_target.find(target); sources != by_target.end()) {
      const NamedSegment* nearly = nullptr;
      for (auto source = sources->second.rbegin(); source != sources->second.rend(); ++source) {
        // A file's slack comes before an earlier file, whose planet may be hundreds of km from where its moons expect
        // it.
        if (nearly != nullptr && source->file.data() != nearly->file.data()) break;
        const double outside = std::max(source->segment.start - tdb_seconds, tdb_seconds - source->segment.end);
        if (outside <= 0) return &*source;
        if (nearly == nullptr && target > 0 && outside <= light_time_slack) nearly = &*source;
      }
      if (nearly != nullptr) return nearly;
    }
    return may_stand_at_barycentre(target) ? source_for(target / 100, tdb_seconds) : nullptr;
  }

  InputError not_covered(int target, int asked, const Epoch& epoch) const {
    if (may_stand_at_barycentre(target)) target /= 100;
    const auto sources = by_target.find(target);
    if (sources == by_target.end()) {
      std::vector<std::string_view> names(files.size());
      std::ranges::transform(files, names.begin(), [](const auto& file) -> std::string_view { return file->name; });
      return InputError{fmt::format("{}: has no NAIF body {}, needed for {}; a kernel can add it",
                                    fmt::join(names, " with "), target, name_of_number(asked))};
    }
    return InputError{fmt::format("{} UTC is outside the ephemeris: {} covers {} from {} TDB", format_epoch(epoch, 0),
                                  sources->second.back().file, name_of_number(asked),
                                  describe_coverage(sources->second))};
  }

  const BodyModel& known(const BodyId& id) const {
    if (const BodyModel* body = named(id)) return *body;
    std::vector<std::string_view> names(usable);
    std::ranges::transform(std::span(models).first(usable), names.begin(),
                           [](const BodyModel& body) { return body.id.name(); });
    throw InputError(fmt::format("\"{}\" is not a body. Choose from {}, or add it with a kernel or a [bodies] table.",
                                 id.name(), fmt::join(names, ", ")));
  }
};

Ephemeris::Ephemeris() {
  static const Ephemeris built_in{EphemerisSources{}};
  data_ = built_in.data_;
}

Ephemeris::Ephemeris(const EphemerisSources& sources) {
  const auto data = std::make_shared<Data>();
  const auto add_bodies = [&data](SpkFile file) {
    std::erase_if(file.segments, [](const SpkSegment& segment) { return segment.target < 0; });
    data->add(std::move(file));
  };
  const std::string built_in = "the built-in DE405";
  add_bodies(sources.planets.empty() ? SpkFile{built_in, read_spk(embedded_de405(), built_in)}
                                     : open_spk(sources.planets));
  KernelPool pool;
  for (const std::filesystem::path& kernel : sources.kernels)
    is_spk_file(kernel) ? add_bodies(open_spk(kernel)) : load_text_kernel(kernel, pool);

  std::vector<int> targets(data->by_target.size());
  std::ranges::transform(data->by_target, targets.begin(), [](const auto& entry) { return entry.first; });
  data->models = described_bodies(pool, targets, sources.tables);
  std::ranges::sort(data->models, {}, [](const BodyModel& body) {
    return body.id.listed() ? std::pair(0, static_cast<int>(*body.id.listed())) : std::pair(1, body.naif_id);
  });
  const auto rest = std::ranges::stable_partition(
      data->models, [&data](const BodyModel& body) { return data->has_place(body) && body.radius() > 0; });
  data->usable = data->models.size() - rest.size();
  data->has_conics = std::ranges::any_of(data->models, [](const BodyModel& body) { return body.orbit.has_value(); });
  data->spacecraft = spacecraft_numbers(pool);
  data_ = data;
  for (const BodyTable& table : sources.tables) model(BodyId::named(table.name));
}

Ephemeris Ephemeris::with_spacecraft(const SpkFile& file) const {
  const auto data = std::make_shared<Data>(*data_);
  data->add(file);
  Ephemeris copy = *this;
  copy.data_ = data;
  return copy;
}

std::span<const BodyModel> Ephemeris::bodies() const { return std::span(data_->models).first(data_->usable); }

bool Ephemeris::has(const BodyId& body) const { return std::ranges::count(bodies(), body, &BodyModel::id) > 0; }

const BodyModel& Ephemeris::model(const BodyId& body) const {
  const BodyModel& found = data_->known(body);
  if (!data_->has_place(found)) {
    throw InputError(
        fmt::format("the ephemeris has no {0}: give a kernel that has it{1}", found.id.name(),
                    found.id.listed() ? "" : fmt::format(", or elements in [bodies.{}]", found.id.name())));
  }
  if (found.radius() == 0)
    throw InputError(fmt::format("the size of {0} is not known: give a text PCK that has it, or bodies.{0}.radii_km",
                                 found.id.name()));
  return found;
}

const BodyModel* Ephemeris::with_number(int naif_id) const {
  const auto body = std::ranges::find(bodies(), naif_id, &BodyModel::naif_id);
  return body == bodies().end() ? nullptr : &*body;
}

std::optional<int> Ephemeris::naif_id_of(std::string_view name) const {
  if (const auto number = naif_id_in(name)) return number;
  std::string text(BodyId::named(name).name());
  if (const auto craft = data_->spacecraft.find(text); craft != data_->spacecraft.end()) return craft->second;
  std::ranges::replace(text, '-', '_');
  const std::size_t end = text.rfind("_barycent");
  const std::string system = text.substr(0, end);
  if (text == "ssb" || (system == "solar_system" && end != std::string::npos)) return naif_solar_system_barycentre;
  if (text == "emb" || (system == "earth_moon" && end != std::string::npos)) return naif_earth / 100;
  const BodyModel* body = data_->named(BodyId::named(end == std::string::npos ? name : system));
  if (body == nullptr || (end != std::string::npos && !is_planet(body->naif_id))) return std::nullopt;
  return end == std::string::npos ? body->naif_id : body->naif_id / 100;
}

std::string Ephemeris::name_of_number(int naif_id) const { return data_->name_of_number(naif_id); }

State Ephemeris::barycentric(int naif_id, const Epoch& epoch) const {
  const double tdb_seconds = epoch.tdb_seconds();
  State state;
  int target = naif_id;
  std::string_view file = "the rig";
  for (int links = 0; target != naif_solar_system_barycentre && links < longest_chain; ++links) {
    if (const BodyModel* body = data_->on_a_conic(target)) {
      state = state + on_conic(*body->orbit, data_->numbered(body->parent)->gm, epoch);
      target = body->parent;
      continue;
    }
    const NamedSegment* source = data_->source_for(target, tdb_seconds);
    if (source == nullptr) throw data_->not_covered(target, naif_id, epoch);
    file = source->file;
    state = state + checked_state(source->segment, file, tdb_seconds);
    target = source->segment.centre;
  }
  if (target != naif_solar_system_barycentre)
    throw InputError(fmt::format("{}: the centres of {} go round in a circle", file, name_of_number(naif_id)));
  return state;
}

State Ephemeris::barycentric(const BodyId& body, const Epoch& epoch) const {
  return barycentric(data_->known(body).naif_id, epoch);
}

State Ephemeris::geocentric(int naif_id, const Epoch& epoch) const {
  return naif_id == naif_earth ? State{} : barycentric(naif_id, epoch) - barycentric(naif_earth, epoch);
}

State Ephemeris::geocentric(const BodyId& body, const Epoch& epoch) const {
  return geocentric(data_->known(body).naif_id, epoch);
}

bool Ephemeris::covers(const BodyModel& body, const Epoch& epoch) const {
  // Without the slack, which is kept for the light time.
  const double time = epoch.tdb_seconds();
  constexpr double rounding = 1;
  return body.orbit || (data_->source_for(body.naif_id, time - light_time_slack + rounding) != nullptr &&
                        data_->source_for(body.naif_id, time + light_time_slack - rounding) != nullptr);
}

}  // namespace starloop

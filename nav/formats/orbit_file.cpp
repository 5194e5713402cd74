#include "nav/formats/orbit_file.hpp"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "ephem/dynamics/sgp4.hpp"
#include "nav/formats/ccsds.hpp"

namespace starloop {
namespace {

using Components = std::array<std::string_view, 6>;
constexpr Components cartesian{"x", "y", "z", "x_dot", "y_dot", "z_dot"};
constexpr Components along_orbit{"r", "t", "n", "rdot", "tdot", "ndot"};

std::string covariance_key(const Components& names, int row, int column) {
  return fmt::format("c{}_{}", names[row], names[column]);
}

std::optional<Matrix6> covariance_in(const CcsdsMetadata& keys, const Components& names) {
  if (!keys.text(covariance_key(names, 0, 0))) return std::nullopt;
  Matrix6 covariance;
  for (int row = 0; row < 6; ++row) {
    for (int column = 0; column <= row; ++column)
      covariance(row, column) = covariance(column, row) = keys.required_number(covariance_key(names, row, column));
  }
  return covariance;
}

State state_in(const CcsdsMetadata& keys) {
  Vector6 numbers;
  for (int index = 0; index < 6; ++index) numbers[index] = keys.required_number(std::string(cartesian[index]));
  return {numbers.head<3>(), numbers.tail<3>()};
}

GivenOrbit named_orbit(const CcsdsMetadata& keys, const Epoch& epoch) {
  GivenOrbit orbit{{}, epoch, State{}};
  for (const char* key :
       {"object_name", "object_id", "norad_cat_id", "object_designator", "international_designator", "object"}) {
    if (const auto name = keys.text(key)) orbit.names.push_back(*name);
  }
  return orbit;
}

void set_covariance(GivenOrbit& orbit, const Matrix6& given, const Matrix6& icrf_from_given) {
  if (!inverse_spd(given)) {
    orbit.notes.emplace_back("its covariance is not positive definite, and is not used");
    return;
  }
  orbit.covariance = icrf_from_given * given * icrf_from_given.transpose();
}

Matrix6 icrf_from_frame(const CcsdsMetadata& keys, const std::string& key, const Epoch& epoch, const World& world) {
  const Axes axes = keys.axes(key);
  return icrf_state_from(axes, axes == Axes::itrf ? epoch : keys.epoch("ref_frame_epoch").value_or(epoch),
                         world.earth_orientation);
}

/// Of an OPM or an OMM.
void add_covariance(GivenOrbit& orbit, const CcsdsMetadata& keys, const State& state, const World& world) {
  const auto covariance = covariance_in(keys, cartesian);
  if (!covariance) return;
  const std::string frame = lower_case(keys.text("cov_ref_frame").value_or(""));
  set_covariance(orbit, *covariance,
                 frame == "rtn" || frame == "rsw" || frame == "ric"
                     ? for_states(ric_from_icrf(state).transpose())
                     : icrf_from_frame(keys, frame.empty() ? "ref_frame" : "cov_ref_frame", orbit.epoch, world));
}

GivenOrbit opm_in(const CcsdsMetadata& keys, const World& world) {
  GivenOrbit orbit = named_orbit(keys, keys.required_epoch("epoch"));
  const State about_centre = transformed(icrf_from_frame(keys, "ref_frame", orbit.epoch, world), state_in(keys));
  orbit.form = about_centre + world.ephemeris.geocentric(keys.centre(world.ephemeris), orbit.epoch);
  add_covariance(orbit, keys, about_centre, world);
  if (keys.text("man_epoch_ignition")) orbit.notes.emplace_back("its manoeuvres are not flown");
  if (keys.text("mass")) orbit.notes.emplace_back("its mass and areas are not used; those in [forces] are");
  return orbit;
}

GivenOrbit omm_in(const CcsdsMetadata& keys, const World& world) {
  const CcsdsLine& theory = keys.required("mean_element_theory");
  if (const std::string name = lower_case(theory.value); name != "sgp4" && name != "sgp/sgp4" && name != "tle")
    throw keys.unsupported(theory, "SGP4");
  if (keys.axes("ref_frame") != Axes::teme) throw keys.unsupported(keys.required("ref_frame"), "TEME");
  GivenOrbit orbit = named_orbit(keys, keys.required_epoch("epoch"));
  const auto angle = [&keys](const char* key) { return keys.required_number(key) * degree; };
  const MeanElements elements{keys.text("object_name").value_or(""),
                              0,
                              orbit.epoch,
                              keys.required_number("mean_motion") * 2 * pi / day,
                              keys.required_number("eccentricity"),
                              angle("inclination"),
                              angle("ra_of_asc_node"),
                              angle("arg_of_pericenter"),
                              angle("mean_anomaly"),
                              keys.number("bstar").value_or(0)};
  if (!(elements.mean_motion > 0)) throw keys.unsupported(keys.required("mean_motion"), "above 0");
  if (elements.eccentricity < 0 || elements.eccentricity >= 1)
    throw keys.unsupported(keys.required("eccentricity"), "from 0 to under 1");
  orbit.form = elements;
  add_covariance(orbit, keys, sgp4_state(elements, orbit.epoch), world);
  return orbit;
}

GivenOrbit cdm_object_in(const CcsdsMetadata& keys, const Epoch& closest_approach, const World& world) {
  GivenOrbit orbit = named_orbit(keys, closest_approach);
  const State state =
      transformed(icrf_state_from(keys.axes("ref_frame"), orbit.epoch, world.earth_orientation), state_in(keys));
  orbit.form = state;
  if (const auto covariance = covariance_in(keys, along_orbit))
    set_covariance(orbit, *covariance, metre * for_states(ric_from_icrf(state).transpose()));
  return orbit;
}

/// The lines, cut before each one whose key is `opening`. The first part is what comes before any.
std::vector<CcsdsMetadata> parts_of(const TextFile& file, const std::vector<CcsdsLine>& lines,
                                    std::string_view opening) {
  std::vector<CcsdsMetadata> parts{{file.name, lines.front().number}};
  for (const CcsdsLine& line : lines) {
    if (line.key == opening) parts.emplace_back(file.name, line.number);
    parts.back().add(line);
  }
  return parts;
}

std::vector<GivenOrbit> read_message(const TextFile& file, const World& world) {
  const std::vector<CcsdsLine> lines = read_ccsds(file, {});
  const std::string kind = lines.empty() ? "" : lines.front().key;
  if (kind != "ccsds_opm_vers" && kind != "ccsds_omm_vers" && kind != "ccsds_cdm_vers")
    throw error_at(file.name, lines.empty() ? 1 : lines.front().number,
                   "an orbit must be an OPM, an OMM, a CDM or a TLE");
  const bool is_cdm = kind == "ccsds_cdm_vers";
  std::vector<CcsdsMetadata> parts = parts_of(file, lines, is_cdm ? "object" : kind);
  parts.front().add({lines.front().number, "time_system", "UTC"});
  std::vector<GivenOrbit> orbits;
  for (const CcsdsMetadata& keys : std::span(parts).subspan(1))
    orbits.push_back(is_cdm ? cdm_object_in(keys, parts.front().required_epoch("tca"), world)
                            : (kind == "ccsds_opm_vers" ? opm_in : omm_in)(keys, world));
  if (orbits.empty()) throw error_at(file.name, lines.back().number, "the CDM has no OBJECT");
  return orbits;
}

}  // namespace

std::vector<GivenOrbit> read_orbits(const TextFile& file, const World& world) {
  if (trim(file.text).starts_with('<') || lower_case(file.text.substr(0, 1 << 14)).find("ccsds_") != std::string::npos)
    return read_message(file, world);
  std::vector<GivenOrbit> orbits;
  for (const MeanElements& elements : read_tles(file)) {
    GivenOrbit& orbit =
        orbits.emplace_back(GivenOrbit{{std::to_string(elements.catalogue_number)}, elements.epoch, elements});
    if (!elements.name.empty()) orbit.names.push_back(elements.name);
  }
  return orbits;
}

GivenOrbit choose_orbit(std::vector<GivenOrbit> orbits, const std::string& file, const std::string& name,
                        const std::optional<Epoch>& near) {
  const auto objects_in = [&orbits] {
    constexpr std::size_t most_named = 12;
    std::set<std::string> objects;
    for (const GivenOrbit& orbit : orbits) {
      if (objects.size() < most_named) objects.insert(orbit.names.empty() ? "" : orbit.names.front());
    }
    return objects;
  };
  const std::set<std::string> all = objects_in();
  std::erase_if(orbits, [&name](const GivenOrbit& orbit) {
    return !name.empty() && std::ranges::count(orbit.names, lower_case(name), lower_case) == 0;
  });
  if (objects_in().size() != 1) {
    throw InputError(fmt::format("{}: {}; the key first_orbit.object must name one of {}", file,
                                 orbits.empty() ? fmt::format("has no object \"{}\"", name) : "holds several objects",
                                 fmt::join(all, ", ")));
  }
  return *std::ranges::min_element(orbits, {}, [&near](const GivenOrbit& orbit) {
    return near ? std::abs(orbit.epoch - *near) : Epoch() - orbit.epoch;
  });
}

State sgp4_state(const MeanElements& elements, const Epoch& epoch) {
  const Result<State> state = Sgp4(elements).teme_state(epoch);
  if (!state) throw ImpactError(fmt::format("SGP4 fails at {} UTC: {}", format_epoch(epoch, 0), state.reason()));
  const Matrix3 icrf_from_teme = icrf_from(Axes::teme, epoch, {});
  return {icrf_from_teme * state->position, icrf_from_teme * state->velocity};
}

std::string write_opm(const StateEstimate& estimate, const ForceSettings& forces, std::string_view object,
                      const std::string& comment) {
  std::string text = ccsds_header("OPM", {&comment, 1}) +
                     fmt::format("\n{}\nEPOCH = {}\n", ccsds_identity(object), format_epoch(estimate.epoch, 6));
  for (int index = 0; index < 6; ++index) {
    text += index < 3 ? fmt::format("{} = {:.7f} [km]\n", upper_case(cartesian[index]), estimate.state.position[index])
                      : fmt::format("{} = {:.11f} [km/s]\n", upper_case(cartesian[index]),
                                    estimate.state.velocity[index - 3]);
  }
  text += fmt::format(
      "\nMASS = {0} [kg]\nSOLAR_RAD_AREA = {1} [m**2]\nSOLAR_RAD_COEFF = {2:.5f}\nDRAG_AREA = {1} [m**2]\nDRAG_COEFF = "
      "{3:.5f}\n",
      forces.mass_kg, forces.area_m2, forces.radiation_coefficient, forces.drag_coefficient);
  if (estimate.covariance.isZero(0)) return text;
  text += "\n";
  for (int row = 0; row < 6; ++row) {
    for (int column = 0; column <= row; ++column)
      text += fmt::format("{} = {:.15e}\n", upper_case(covariance_key(cartesian, row, column)),
                          estimate.covariance(row, column));
  }
  return text;
}

}  // namespace starloop

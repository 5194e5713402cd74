#include "nav/formats/orbits/messages.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "nav/formats/orbits/orbit_file.hpp"

namespace starloop {
namespace {

constexpr std::string_view any_frame = "RTN, TNW, NTW, VNB, or a frame that REF_FRAME may be";

using Components = std::array<std::string_view, 6>;
constexpr Components cartesian{"x", "y", "z", "x_dot", "y_dot", "z_dot"};
constexpr Components along_orbit{"r", "t", "n", "rdot", "tdot", "ndot"};

std::string covariance_key(const Components& names, int row, int column) {
  return fmt::format("c{}_{}", names[row], names[column]);
}

/// In km and seconds. `length` is the unit that the message has unless it says.
std::optional<Matrix6> covariance_in(const CcsdsMetadata& keys, const Components& names, std::string_view length) {
  constexpr std::array per_time{"", "/s", "/s**2"};
  if (!keys.text(covariance_key(names, 0, 0))) return std::nullopt;
  Matrix6 covariance;
  for (int row = 0; row < 6; ++row) {
    for (int column = 0; column <= row; ++column)
      covariance(row, column) = covariance(column, row) = keys.required_number(
          covariance_key(names, row, column), fmt::format("{}**2{}", length, per_time.at(row / 3 + column / 3)));
  }
  return (length == "m" ? square(metre) : 1) * covariance;
}

State state_in(const CcsdsMetadata& keys) {
  Vector6 numbers;
  for (int index = 0; index < 6; ++index)
    numbers[index] = keys.required_number(std::string(cartesian[index]), index < 3 ? "km" : "km/s");
  return {numbers.head<3>(), numbers.tail<3>()};
}

void set_covariance(GivenOrbit& orbit, const Matrix6& given, const Matrix6& icrf_from_given) {
  if (!inverse_spd(given)) {
    orbit.notes.emplace_back("its covariance is not positive definite, and is not used");
    return;
  }
  orbit.covariance = icrf_from_given * given * icrf_from_given.transpose();
}

/// A covariance on axes that turn with the orbit is read as they stand at that instant, so one marked as rotating is
/// not.
LocalAxes local_axes_named(std::string name) {
  if (name.ends_with("_inertial")) name.resize(name.find('_'));
  if (name == "rtn" || name == "rsw" || name == "ric" || name == "qsw" || name == "uvw") return LocalAxes::rtn;
  if (name == "tnw") return LocalAxes::tnw;
  if (name == "ntw") return LocalAxes::ntw;
  return name == "vnb" || name == "vnc" ? LocalAxes::vnb : LocalAxes::none;
}

Matrix6 icrf_from_frame(const CcsdsMetadata& keys, const std::string& key, const GivenOrbit& orbit,
                        const World& world) {
  const Axes axes = keys.axes(key, orbit.centre);
  return icrf_state_from(axes, axes == Axes::itrf ? orbit.epoch : keys.epoch("ref_frame_epoch").value_or(orbit.epoch),
                         world.earth_orientation);
}

/// Of an OPM or an OMM. The state is about its centre.
void add_covariance(GivenOrbit& orbit, const CcsdsMetadata& keys, const State& state, const World& world) {
  const auto covariance = covariance_in(keys, cartesian, "km");
  if (!covariance) return;
  const std::string frame = keys.word("cov_ref_frame");
  const LocalAxes local = local_axes_named(frame);
  if (local == LocalAxes::none && !frame.empty() && !axes_named(frame))
    throw keys.unsupported(keys.required("cov_ref_frame"), any_frame);
  set_covariance(orbit, *covariance,
                 local != LocalAxes::none
                     ? for_states(icrf_from(local, state))
                     : icrf_from_frame(keys, frame.empty() ? "ref_frame" : "cov_ref_frame", orbit, world));
}

PlannedBurn burn_in(const CcsdsMetadata& keys, const GivenOrbit& orbit, const World& world) {
  constexpr double longest_burn = 365 * day;
  PlannedBurn burn{keys.required_epoch("man_epoch_ignition"), keys.number("man_duration", "s").value_or(0),
                   local_axes_named(lower_case(keys.required("man_ref_frame").value))};
  if (burn.duration < 0 || burn.duration > longest_burn)
    throw keys.unsupported(keys.required("man_duration"), "from 0 to a year");
  for (int axis = 0; axis < 3; ++axis)
    burn.delta_v[axis] = keys.required_number(fmt::format("man_dv_{}", axis + 1), "km/s");
  if (burn.axes == LocalAxes::none && !axes_named(keys.word("man_ref_frame")))
    throw keys.unsupported(keys.required("man_ref_frame"), any_frame);
  if (burn.axes == LocalAxes::none)
    burn.delta_v =
        icrf_from(keys.axes("man_ref_frame", orbit.centre), burn.ignition, world.earth_orientation) * burn.delta_v;
  return burn;
}

void add_spacecraft(GivenOrbit& orbit, const CcsdsMetadata& keys) {
  GivenSpacecraft spacecraft{keys.number("mass", "kg").value_or(0), {}, {}};
  bool is_given_in_part = false;
  const auto effective_area = [&](const std::string& force) -> std::optional<double> {
    const double area = keys.number(force + "_area", "m**2").value_or(0);
    const auto coefficient = keys.number(force + "_coeff", "");
    if (spacecraft.mass_kg > 0 && area > 0 && coefficient >= 0) {
      if (spacecraft.area_m2 == 0) spacecraft.area_m2 = area;
      return area * coefficient.value_or(0);
    }
    is_given_in_part = is_given_in_part || area > 0 || coefficient > 0;
    return std::nullopt;
  };
  spacecraft.radiation_area_m2 = effective_area("solar_rad");
  spacecraft.drag_area_m2 = effective_area("drag");
  if (spacecraft.area_m2 > 0) orbit.spacecraft = spacecraft;
  if (is_given_in_part)
    orbit.notes.emplace_back("radiation or drag lacks its mass, area or coefficient, so [forces] gives that force");
}

/// An OPM may give its orbit twice over. The two may differ as mean elements do from osculating ones, and no more.
void check_elements(const CcsdsMetadata& keys, const State& state) {
  constexpr double slack = 0.01;
  const auto gm = keys.number("gm", "km**3/s**2");
  const auto axis = keys.number("semi_major_axis", "km");
  if (!gm || !axis) return;
  const double by_state = 1 / (2 / state.position.norm() - state.velocity.squaredNorm() / *gm);
  if (!(std::abs(*axis / by_state - 1) < slack) && !(by_state < 0 && std::abs(*axis / by_state + 1) < slack))
    throw keys.unsupported(keys.required("semi_major_axis"),
                           fmt::format("about {:.0f} km, or it contradicts the state and GM", by_state));
  const Vector3 momentum = cross(state.position, state.velocity);
  const double eccentricity = (cross(state.velocity, momentum) / *gm - state.position.normalized()).norm();
  if (std::abs(keys.number("eccentricity", "").value_or(eccentricity) - eccentricity) >
      slack * std::max(1.0, eccentricity))
    throw keys.unsupported(keys.required("eccentricity"),
                           fmt::format("about {:.3f}, or it contradicts the state and GM", eccentricity));
  // Earth's equators of other dates are within a degree of ICRF's.
  const double inclination = angle_between(momentum, Vector3::UnitZ()) / degree;
  if (keys.word("center_name") == "earth" &&
      std::abs(keys.number("inclination", "deg").value_or(inclination) - inclination) > 1)
    throw keys.unsupported(keys.required("inclination"),
                           fmt::format("about {:.1f} degrees, or it contradicts the state", inclination));
}

void require_sgp4(const CcsdsMetadata& keys, const World& world) {
  const CcsdsLine& theory = keys.required("mean_element_theory");
  if (const std::string name = lower_case(theory.value); name != "sgp4" && name != "sgp/sgp4" && name != "tle")
    throw keys.unsupported(theory, "SGP4");
  if (const std::string type = keys.word("ephemeris_type");
      !type.empty() && type != "0" && type != "2" && type != "sgp4")
    throw keys.unsupported(
        keys.required("ephemeris_type"),
        type == "4" ? "0 or 2, for SGP4: 4 is SGP4-XP, whose elements SGP4 would misread" : "0 or 2, for SGP4");
  for (const char* key : {"bterm", "agom"}) {
    if (keys.number(key, "m**2/kg").value_or(0) != 0)
      throw keys.unsupported(keys.required(key), "left out: it belongs to SGP4-XP, and not to SGP4");
  }
  if (keys.axes("ref_frame") != Axes::teme) throw keys.unsupported(keys.required("ref_frame"), "TEME");
  if (keys.text("center_name") && keys.centre(world.ephemeris) != naif_earth)
    throw keys.unsupported(keys.required("center_name"), "EARTH");
  if (const auto date = keys.epoch("ref_frame_epoch"); date && std::abs(*date - keys.required_epoch("epoch")) > 1)
    throw keys.unsupported(keys.required("ref_frame_epoch"), "the EPOCH, since SGP4's axes are of date");
}

}  // namespace

ObjectNames object_in(const CcsdsMetadata& keys) {
  const auto text = [&keys](const char* key) { return keys.text(key).value_or(""); };
  return object_named(text("object_name"), {text("object"), text("norad_cat_id"), text("object_id"),
                                            text("object_designator"), text("international_designator")});
}

GivenOrbit opm_in(const CcsdsMetadata& keys, std::span<const CcsdsMetadata> burns, const World& world) {
  GivenOrbit orbit{.object = object_in(keys),
                   .epoch = keys.required_epoch("epoch"),
                   .form = State{},
                   .centre = keys.centre(world.ephemeris)};
  const State about_centre = transformed(icrf_from_frame(keys, "ref_frame", orbit, world), state_in(keys));
  check_elements(keys, about_centre);
  orbit.form = about_centre + world.ephemeris.geocentric(orbit.centre, orbit.epoch);
  add_covariance(orbit, keys, about_centre, world);
  add_spacecraft(orbit, keys);
  if (keys.text("man_dv_1")) keys.required("man_epoch_ignition");
  for (CcsdsMetadata burn : burns) {
    burn.assume("time_system", keys.required("time_system").value);
    orbit.burns.push_back(burn_in(burn, orbit, world));
  }
  return orbit;
}

GivenOrbit omm_in(const CcsdsMetadata& keys, const World& world) {
  require_sgp4(keys, world);
  const auto angle = [&keys](const char* key) { return keys.required_number(key, "deg") * degree; };
  const MeanElements elements{keys.text("object_name").value_or(""),
                              0,
                              keys.required_epoch("epoch"),
                              keys.required_number("mean_motion", "rev/day") * 2 * pi / day,
                              keys.required_number("eccentricity", ""),
                              angle("inclination"),
                              angle("ra_of_asc_node"),
                              angle("arg_of_pericenter"),
                              angle("mean_anomaly"),
                              keys.number("bstar", "1/er").value_or(0)};
  if (!(elements.mean_motion > 0)) throw keys.unsupported(keys.required("mean_motion"), "above 0");
  if (elements.eccentricity < 0 || elements.eccentricity >= 1)
    throw keys.unsupported(keys.required("eccentricity"), "from 0 to under 1");
  if (elements.inclination < 0 || elements.inclination > pi)
    throw keys.unsupported(keys.required("inclination"), "from 0 to 180 degrees");
  const double axis = std::cbrt(facts_of(Body::earth).gm / square(elements.mean_motion));
  if (std::abs(keys.number("semi_major_axis", "km").value_or(axis) / axis - 1) > 0.01)
    throw keys.unsupported(keys.required("semi_major_axis"),
                           fmt::format("about {:.0f} km, or it contradicts MEAN_MOTION", axis));
  GivenOrbit orbit{object_in(keys), elements.epoch, elements};
  if (keys.text("cx_x")) add_covariance(orbit, keys, sgp4_state(elements, orbit.epoch), world);
  if (!keys.text("bstar")) orbit.notes.emplace_back("it has no BSTAR, so SGP4 has no drag");
  return orbit;
}

GivenOrbit cdm_object_in(const CcsdsMetadata& keys, const Epoch& closest_approach, const World& world) {
  GivenOrbit orbit{object_in(keys), closest_approach, State{}};
  if (keys.text("orbit_center")) orbit.centre = keys.centre(world.ephemeris, "orbit_center");
  const State state = transformed(
      icrf_state_from(keys.axes("ref_frame", orbit.centre), orbit.epoch, world.earth_orientation), state_in(keys));
  orbit.form = state + world.ephemeris.geocentric(orbit.centre, orbit.epoch);
  for (const char* key : {"cd_area_over_mass", "cr_area_over_mass", "thrust_acceleration"}) {
    if (parse_number(split_words(keys.word(key) + " 0").front()) != 0)
      orbit.notes.push_back(fmt::format("its {} is not used; [forces] gives the forces", upper_case(key)));
  }
  if (const auto covariance = covariance_in(keys, along_orbit, "m"))
    set_covariance(orbit, *covariance, for_states(icrf_from(LocalAxes::rtn, state)));
  return orbit;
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

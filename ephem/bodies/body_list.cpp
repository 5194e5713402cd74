#include "ephem/bodies/body_list.hpp"

#include <algorithm>
#include <array>
#include <map>

#include <fmt/core.h>

#include "ephem/data/embedded.hpp"
#include "ephem/time/axes.hpp"

namespace starloop {
namespace {

constexpr std::array<std::string_view, 2> plane_names{"ecliptic", "equator"};
constexpr int first_asteroid = 2'000'000;
constexpr int first_long_asteroid = 20'000'000;
constexpr int most_short_asteroids = 1'000'000;
// A table with no NAIF number gets one that no kernel uses.
constexpr int first_unnumbered = 2'100'000'000;
constexpr double j2000_julian_date = 2451545;

using Bodies = std::vector<BodyModel>;

int parent_of(int naif_id) {
  if (naif_id == naif_sun) return naif_solar_system_barycentre;
  if (naif_id > 100 && naif_id < 1000 && !is_planet(naif_id)) return naif_id / 100 * 100 + 99;
  return naif_id > 10'000 && naif_id < 100'000 ? naif_id / 10'000 * 100 + 99 : naif_sun;
}

/// A body that is new is named by its number.
BodyModel& numbered(Bodies& bodies, int naif_id) {
  const auto found = std::ranges::find(bodies, naif_id, &BodyModel::naif_id);
  if (found != bodies.end()) return *found;
  return bodies.emplace_back(BodyModel{BodyId::named(std::to_string(naif_id)), naif_id, parent_of(naif_id)});
}

/// The variables of one body or barycentre.
struct Variables {
  const KernelPool& pool;
  int naif_id;

  const KernelVariable* find(std::string_view item) const {
    const bool has_long_form = naif_id > first_asteroid && naif_id < first_asteroid + most_short_asteroids;
    auto found = pool.find(fmt::format("BODY{}_{}", naif_id, item));
    if (found == pool.end() && has_long_form)
      found = pool.find(fmt::format("BODY{}_{}", naif_id - first_asteroid + first_long_asteroid, item));
    return found == pool.end() ? nullptr : &found->second;
  }

  InputError error(std::string_view item, std::string_view rule) const {
    return InputError{fmt::format("{}: BODY{}_{} must be {}", find(item)->origin, naif_id, item, rule)};
  }

  /// Empty when it is not given.
  std::vector<double> numbers(std::string_view item, std::size_t fewest, std::size_t most) const {
    const KernelVariable* variable = find(item);
    if (variable == nullptr) return {};
    if (variable->numbers.size() >= fewest && variable->numbers.size() <= most && variable->texts.empty())
      return variable->numbers;
    throw error(item, fewest == most ? fmt::format("{} numbers", most) : fmt::format("{} to {} numbers", fewest, most));
  }

  double number(std::string_view item, double otherwise) const {
    return find(item) != nullptr ? numbers(item, 1, 1).front() : otherwise;
  }

  double amount(std::string_view item, double otherwise) const {
    if (number(item, 0) < 0) throw error(item, "0 or more");
    return number(item, otherwise);
  }
};

Vector3 polynomial_of(std::span<const double> coefficients) {
  Vector3 polynomial = Vector3::Zero();
  std::ranges::copy(coefficients, polynomial.begin());
  return polynomial;
}

/// A planet and its moons share the angles of their periodic terms, which are filed under the barycentre.
Rotation rotation_in(const Variables& own) {
  constexpr std::size_t most_terms = 200;
  const Variables system{own.pool, own.naif_id > 100 && own.naif_id < 1000 ? own.naif_id / 100 : own.naif_id};
  if (own.find("POLE_DEC") == nullptr || own.find("PM") == nullptr)
    throw own.error("POLE_RA", "given with its POLE_DEC and PM");
  if (system.number("CONSTANTS_REF_FRAME", 1) != 1) throw system.error("CONSTANTS_REF_FRAME", "1, for J2000");
  Rotation rotation{polynomial_of(own.numbers("POLE_RA", 1, 3)), polynomial_of(own.numbers("POLE_DEC", 1, 3)),
                    polynomial_of(own.numbers("PM", 1, 3))};
  rotation.origin = (system.number("CONSTANTS_JED_EPOCH", j2000_julian_date) - j2000_julian_date) * day;

  const double phase_degree = system.number("MAX_PHASE_DEGREE", 1);
  if (phase_degree != 1 && phase_degree != 2) throw system.error("MAX_PHASE_DEGREE", "1 or 2");
  const auto stride = static_cast<std::size_t>(phase_degree) + 1;
  const std::vector<double> angles = system.numbers("NUT_PREC_ANGLES", stride, stride * most_terms);
  for (std::size_t first = 0; first + stride <= angles.size(); first += stride)
    rotation.terms.push_back({polynomial_of(std::span(angles).subspan(first, stride))});
  for (const auto& [item, field] : {std::pair("NUT_PREC_RA", &Rotation::Term::ra_by_sine),
                                    {"NUT_PREC_DEC", &Rotation::Term::dec_by_cosine},
                                    {"NUT_PREC_PM", &Rotation::Term::meridian_by_sine}}) {
    const std::vector<double> sizes = own.numbers(item, 1, most_terms);
    if (sizes.size() > rotation.terms.size())
      throw own.error(item, fmt::format("no longer than the list of BODY{}_NUT_PREC_ANGLES", system.naif_id));
    for (std::size_t index = 0; index < sizes.size(); ++index) rotation.terms[index].*field = sizes[index];
  }
  std::erase_if(rotation.terms, [](const Rotation::Term& term) {
    return term.ra_by_sine == 0 && term.dec_by_cosine == 0 && term.meridian_by_sine == 0;
  });
  return rotation;
}

void describe(BodyModel& body, const KernelPool& pool) {
  constexpr std::size_t most_zonals = 20;
  const Variables own{pool, body.naif_id};
  body.gm = own.amount("GM", body.gm);
  if (own.find("RADII") != nullptr) {
    body.radii = polynomial_of(own.numbers("RADII", 3, 3));
    if (!(body.radii.minCoeff() > 0)) throw own.error("RADII", "above 0");
  }
  if (own.find("POLE_RA") != nullptr) body.rotation = rotation_in(own);
  if (own.find("ZONALS") != nullptr) {
    body.zonals = own.numbers("ZONALS", 1, most_zonals);
    body.zonal_radius = own.amount("ZONAL_RADIUS", body.radius());
  }
  body.albedo = own.amount("ALBEDO", body.albedo);
  body.slope = own.amount("SLOPE", body.slope);
}

/// A kernel gives a planet's own GM, and its system's under the barycentre.
void weigh_with_moons(Bodies& bodies, const KernelPool& pool) {
  for (BodyModel& planet : bodies) {
    if (!is_planet(planet.naif_id) || planet.naif_id == naif_earth) continue;
    if (Variables{pool, planet.naif_id}.find("GM") != nullptr) {
      for (const BodyModel& moon : bodies) planet.gm += moon.parent == planet.naif_id ? moon.gm : 0;
    }
    planet.gm = Variables{pool, planet.naif_id / 100}.amount("GM", planet.gm);
  }
}

bool is_a_body(int naif_id) { return naif_id >= naif_sun && naif_id < first_unnumbered; }

struct Naming {
  BodyId id;
  int naif_id = 0;
};

std::vector<Naming> names_in(const KernelPool& pool) {
  const auto names = pool.find("NAIF_BODY_NAME");
  const auto codes = pool.find("NAIF_BODY_CODE");
  if (names == pool.end()) return {};
  const auto is_a_code = [](double code) { return std::abs(code) < first_unnumbered; };
  if (codes == pool.end() || codes->second.numbers.size() != names->second.texts.size() ||
      !std::ranges::all_of(codes->second.numbers, is_a_code))
    throw InputError(names->second.origin + ": each NAIF_BODY_NAME needs a NAIF_BODY_CODE");
  std::vector<Naming> namings(names->second.texts.size());
  std::ranges::transform(names->second.texts, codes->second.numbers, namings.begin(),
                         [](const std::string& name, double code) {
                           return Naming{BodyId::named(name), usual_naif_id(static_cast<int>(code))};
                         });
  return namings;
}

/// A body that has a name keeps it, so that a rig means the same whatever kernels it has.
void name_bodies(Bodies& bodies, const KernelPool& pool) {
  for (const auto& [id, naif_id] : names_in(pool)) {
    if (!is_a_body(naif_id) || id == Body::satellite || std::ranges::count(bodies, id, &BodyModel::id) > 0) continue;
    BodyModel& body = numbered(bodies, naif_id);
    if (parse_number(body.id.name())) body.id = id;
  }
}

void lay_over(Bodies& bodies, const KernelPool& pool) {
  name_bodies(bodies, pool);
  for (BodyModel& body : bodies) describe(body, pool);
  weigh_with_moons(bodies, pool);
}

/// Zero unless the name is a body's NAIF number.
int number_in(const BodyId& id) {
  const int number = naif_id_in(id.name()).value_or(0);
  return is_a_body(number) ? number : 0;
}

void set_orbit(BodyModel& body, const BodyTable& table, const Bodies& bodies) {
  const auto centre = std::ranges::find_if(bodies, [&table](const BodyModel& other) {
    return other.id == table.centre || other.naif_id == number_in(table.centre);
  });
  if (centre == bodies.end() || centre->gm == 0 || &*centre == &body)
    throw InputError(fmt::format("bodies.{}.centre is {}, but must be another body, known by now and with a GM",
                                 table.name, name_of(table.centre)));
  if (body.id.listed())
    throw InputError(fmt::format("bodies.{} takes no elements: it is in the ephemeris", table.name));
  if (table.eccentricity == 1 || (table.semi_major_axis_km > 0) != (table.eccentricity < 1))
    throw InputError(fmt::format(
        "bodies.{}.semi_major_axis_km must be positive for an eccentricity below 1, and negative for one above 1",
        table.name));
  body.parent = centre->naif_id;
  body.orbit = {table.epoch,
                {table.semi_major_axis_km, table.eccentricity, table.inclination_deg * degree,
                 table.ascending_node_deg * degree, table.argument_of_periapsis_deg * degree},
                table.mean_anomaly_deg * degree,
                table.plane == ElementPlane::ecliptic ? icrf_from_ecliptic() : Matrix3::Identity()};
}

/// The body that a table is about, named as the table is.
BodyModel& body_of(const BodyTable& table, Bodies& bodies) {
  const BodyId id = BodyId::named(table.name);
  const int naif_id = usual_naif_id(table.naif_id);
  if (id == Body::satellite) throw InputError("bodies.satellite: that name is the spacecraft's");
  if (naif_id == 0 && number_in(id) != 0) return numbered(bodies, number_in(id));
  const auto known = std::ranges::find(bodies, id, &BodyModel::id);
  if (known != bodies.end() && (naif_id == 0 || naif_id == known->naif_id)) return *known;
  if (known != bodies.end() && id.listed())
    throw InputError(fmt::format("bodies.{}.naif_id must be {}", table.name, known->naif_id));
  if (known != bodies.end()) known->id = BodyId::named(std::to_string(known->naif_id));
  BodyModel& body = numbered(bodies, naif_id != 0 ? naif_id : first_unnumbered + static_cast<int>(bodies.size()));
  if (body.id.listed()) throw InputError(fmt::format("bodies.{}.naif_id is that of {}", table.name, name_of(body.id)));
  body.id = id;
  return body;
}

bool gives_pole(const BodyTable& table) { return table.pole_ra_deg != 0 || table.pole_dec_deg != 90; }

/// A pole that is known stays, unless the table gives another.
void set_rotation(Rotation& rotation, const BodyTable& table) {
  const double epoch = table.epoch.tdb_seconds();
  if (gives_pole(table) || rotation.meridian.isZero(0))
    rotation = {.pole_ra = {table.pole_ra_deg, 0, 0}, .pole_dec = {table.pole_dec_deg, 0, 0}, .origin = epoch};
  const double degrees_a_day = 360 * day / (table.rotation_period_h * hour);
  rotation.meridian = {table.meridian_deg - degrees_a_day * (epoch - rotation.origin) / day, degrees_a_day, 0};
  for (Rotation::Term& term : rotation.terms) term.meridian_by_sine = 0;
}

void describe(BodyModel& body, const BodyTable& table) {
  const std::vector<double>& radii = table.radii_km;
  if (radii.size() == 2 || radii.size() > 3)
    throw InputError(fmt::format("bodies.{}.radii_km must be one number, or three", table.name));
  if (!radii.empty()) body.radii = radii.size() == 1 ? Vector3::Constant(radii.front()) : polynomial_of(radii);
  if (table.gm_km3_s2 > 0 && (body.id == Body::earth || body.id == Body::moon))
    throw InputError(fmt::format("bodies.{}.gm_km3_s2 cannot be set: the gravity field in data.{} has the GM",
                                 table.name, body.id == Body::earth ? "gravity" : "moon_gravity"));
  if (table.gm_km3_s2 > 0) body.gm = table.gm_km3_s2;
  if (table.rotation_period_h != 0) {
    set_rotation(body.rotation, table);
  } else if (gives_pole(table) || table.meridian_deg != 0) {
    throw InputError(fmt::format("bodies.{} gives a pole or a meridian, and so needs rotation_period_h", table.name));
  }
  if (body.id.listed() && (table.albedo > 0 || std::isfinite(table.absolute_magnitude)))
    throw InputError(fmt::format("bodies.{} takes no brightness: it has a measured law of its own", table.name));
  if (table.albedo > 0) body.albedo = table.albedo;
  body.absolute_magnitude = table.absolute_magnitude;
  if ((body.id == Body::sun || body.id == Body::earth) &&
      !(table.albedo_map.empty() && table.heights.empty() && table.shape.empty()))
    throw InputError(fmt::format("bodies.{} takes no map: its look is built in", table.name));
  body.albedo_map = table.albedo_map;
  if (!table.shape.empty() && !table.heights.empty())
    throw InputError(fmt::format("bodies.{} takes either heights or a shape, and has both", table.name));
  body.heights = table.heights;
  body.shape = table.shape;
  body.is_surveyed = table.surveyed;
}

}  // namespace

std::span<const std::string_view> names_of(ElementPlane) { return plane_names; }

int usual_naif_id(int naif_id) {
  const bool is_long = naif_id > first_long_asteroid && naif_id < first_long_asteroid + most_short_asteroids;
  return is_long ? naif_id - first_long_asteroid + first_asteroid : naif_id;
}

std::optional<int> naif_id_in(std::string_view text) {
  const auto number = parse_number(text);
  if (!number || *number != std::floor(*number) || std::abs(*number) > std::numeric_limits<int>::max())
    return std::nullopt;
  return usual_naif_id(static_cast<int>(*number));
}

std::map<std::string, int, std::less<>> spacecraft_numbers(const KernelPool& pool) {
  std::map<std::string, int, std::less<>> numbers{
      {"bepicolombo", -121}, {"cassini", -82},   {"dart", -135},        {"dawn", -203},      {"europa_clipper", -159},
      {"galileo", -77},      {"hayabusa2", -37}, {"hera", -91},         {"juice", -28},      {"juno", -61},
      {"jwst", -170},        {"lro", -85},       {"lucy", -49},         {"maven", -202},     {"messenger", -236},
      {"mars_express", -41}, {"mro", -74},       {"new_horizons", -98}, {"osiris-rex", -64}, {"rosetta", -226},
      {"voyager_1", -31},    {"voyager_2", -32}};
  for (const auto& [id, code] : names_in(pool)) {
    if (code < 0) numbers[std::string(id.name())] = code;
  }
  return numbers;
}

const std::vector<BodyModel>& built_in_bodies() {
  static const Bodies built_in = [] {
    constexpr std::array<int, all_bodies.size()> numbers{10, 199, 299, 399, 301, 499, 599, 699, 799, 899, 999};
    Bodies bodies;
    for (const Body body : all_bodies) numbered(bodies, numbers[static_cast<std::size_t>(body)]).id = body;
    KernelPool pool;
    read_text_kernel({"the built-in bodies", std::string(embedded_bodies())}, pool);
    lay_over(bodies, pool);
    return bodies;
  }();
  return built_in;
}

std::vector<BodyModel> described_bodies(const KernelPool& pool, std::span<const int> numbers,
                                        std::span<const BodyTable> tables) {
  Bodies bodies = built_in_bodies();
  for (const int naif_id : numbers) {
    if (is_a_body(naif_id)) numbered(bodies, naif_id);
  }
  for (const BodyTable& table : tables) {
    if (table.naif_id != 0) numbered(bodies, usual_naif_id(table.naif_id));
  }
  if (!pool.empty()) lay_over(bodies, pool);
  for (const BodyTable& table : tables) {
    BodyModel& body = body_of(table, bodies);
    describe(body, table);
    if (table.semi_major_axis_km != 0) set_orbit(body, table, bodies);
  }
  return bodies;
}

}  // namespace starloop

#pragma once

#include <span>
#include <string>
#include <vector>

#include "ephem/bodies/body_model.hpp"
#include "ephem/bodies/text_kernel.hpp"

namespace starloop {

// Bodies are described in three layers, each laid over the last: built in, text kernels, and a rig's tables.

enum class ElementPlane { ecliptic, equator };
std::span<const std::string_view> names_of(ElementPlane);

/// A rig's [bodies.NAME]. What is left at its default leaves the lower layers alone.
struct BodyTable {
  std::string name;
  int naif_id = 0;
  double gm_km3_s2 = 0;
  std::vector<double> radii_km{};
  double rotation_period_h = 0;
  double pole_ra_deg = 0;
  double pole_dec_deg = 90;
  double meridian_deg = 0;
  double albedo = 0;
  double absolute_magnitude = std::numeric_limits<double>::infinity();

  double semi_major_axis_km = 0;
  BodyId centre = Body::sun;
  Epoch epoch{};
  ElementPlane plane = ElementPlane::ecliptic;
  double eccentricity = 0;
  double inclination_deg = 0;
  double ascending_node_deg = 0;
  double argument_of_periapsis_deg = 0;
  double mean_anomaly_deg = 0;

  std::filesystem::path albedo_map{};
  std::filesystem::path heights{};
  std::filesystem::path shape{};
  bool surveyed = false;
};

/// Those of `all_bodies`, in its order, and then the larger moons and some asteroids.
const std::vector<BodyModel>& built_in_bodies();

/// The built-in bodies, with those that `pool` names, those that `numbers` holds and those of `tables`.
/// Throws InputError for a value that cannot be used.
std::vector<BodyModel> described_bodies(const KernelPool& pool, std::span<const int> numbers,
                                        std::span<const BodyTable> tables);

/// The NAIF numbers of some well-known spacecraft and of any that `pool` names, by name as BodyId writes it.
std::map<std::string, int, std::less<>> spacecraft_numbers(const KernelPool& pool);

/// JPL numbers asteroid n both 2,000,000 + n and 20,000,000 + n. This is the first form.
int usual_naif_id(int naif_id);

/// In that form. Empty unless the text is a whole number.
std::optional<int> naif_id_in(std::string_view text);

}  // namespace starloop

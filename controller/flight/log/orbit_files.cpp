#include "controller/flight/log/orbit_files.hpp"

#include <cstring>

#include <fmt/core.h>

#include "controller/base/errors.hpp"
#include "controller/page/table.hpp"
#include "nav/formats/oem.hpp"

namespace starloop {
namespace {

constexpr std::array<std::string_view, 6> components{"x", "y", "z", "vx", "vy", "vz"};

/// Fixed-size numbers and nothing else, so its bytes are all there is to it.
struct Spooled {
  bool is_truth = false;
  StateEstimate estimate;
};

std::vector<std::string> csv_header() {
  constexpr std::array covariance_units{"km2", "km2_s", "km2_s2"};
  std::vector<std::string> header{"method", "epoch_utc", "x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"};
  for (std::size_t row = 0; row < 6; ++row) {
    for (std::size_t column = 0; column <= row; ++column) {
      header.push_back(
          fmt::format("cov_{}_{}_{}", components[row], components[column], covariance_units[row / 3 + column / 3]));
    }
  }
  return header;
}

void add_rows(Table& table, const char* method, std::span<const StateEstimate> orbit) {
  for (const auto& [epoch, state, covariance] : orbit) {
    std::vector<std::string>& cells = table.rows.emplace_back(std::vector<std::string>{method, format_epoch(epoch, 6)});
    for (const Vector3& vector : {state.position, state.velocity})
      std::ranges::transform(vector, std::back_inserter(cells), exact_text);
    for (int row = 0; row < 6; ++row) {
      for (int column = 0; column <= row; ++column) cells.push_back(exact_text(covariance(row, column)));
    }
  }
}

}  // namespace

OrbitSpool::OrbitSpool() : file_(std::tmpfile(), std::fclose) {
  if (!file_) throw InputError(fmt::format("a temporary file cannot be made: {}", std::strerror(errno)));
}

void OrbitSpool::add(const SetRecord& set) {
  const auto keep = [this](const Spooled& entry) {
    if (std::fwrite(&entry, sizeof entry, 1, file_.get()) != 1)
      throw NodeError(fmt::format("a temporary file cannot be written: {}", std::strerror(errno)));
  };
  keep({true, {set.epoch, set.truth}});
  if (set.report.filter) keep({false, *set.report.filter});
  if (!set.report.burn) return;
  keep({true, {set.epoch, set.truth + State{Vector3::Zero(), set.flown_delta_v}}});
  keep({false, set.report.burn->after});
}

Orbits OrbitSpool::read() {
  Orbits orbits;
  std::rewind(file_.get());
  for (Spooled entry; std::fread(&entry, sizeof entry, 1, file_.get()) == 1;)
    (entry.is_truth ? orbits.truth : orbits.filter).push_back(entry.estimate);
  return orbits;
}

void write_orbit_files(const std::filesystem::path& folder, Orbits orbits, const BodyId& centre,
                       const Ephemeris& ephemeris) {
  for (std::vector<StateEstimate>* orbit : {&orbits.truth, &orbits.filter, &orbits.smoother}) {
    for (StateEstimate& one : *orbit) one.state = one.state - ephemeris.geocentric(centre, one.epoch);
  }
  const auto oem_of = [&centre](std::span<const StateEstimate> orbit, const std::string& what) {
    return write_oem(orbit, what + " of a simulated flight", "SPACECRAFT", centre);
  };
  if (!orbits.truth.empty()) write_file(folder / "truth.oem", oem_of(orbits.truth, "The true trajectory"));
  if (orbits.filter.empty()) return;
  write_file(folder / "estimate.oem", orbits.smoother.empty() ? oem_of(orbits.filter, "The filter's estimate")
                                                              : oem_of(orbits.smoother, "The smoother's estimate"));
  Table table{csv_header()};
  add_rows(table, "filter", orbits.filter);
  add_rows(table, "smoother", orbits.smoother);
  write_file(folder / "estimate.csv", to_csv(table));
}

}  // namespace starloop

#include "nav/formats/trajectory_file.hpp"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "nav/formats/horizons.hpp"
#include "nav/formats/oem.hpp"

namespace starloop {
namespace {

using Segment = TabulatedOrbit::Segment;

// An SPK is sampled this many radians of its orbit apart, within these steps.
constexpr double sampled_arc = 0.05;
constexpr double shortest_sampling = 20;
constexpr double longest_sampling = 600;
constexpr double most_samples = 100'000;
constexpr double sampling_margin = 3 * hour;
// Segments that are nearer than this, or than a few of their own steps, are bridged.
constexpr double longest_bridge = hour;
constexpr double bridged_steps = 3;

bool is_oem(const TextFile& file) {
  const std::string start = lower_case(file.text.substr(0, 1 << 14));
  return start.find("ccsds_oem_vers") != std::string::npos;
}

std::set<int> targets_in(const SpkFile& file) {
  std::set<int> targets;
  for (const SpkSegment& segment : file.segments) targets.insert(segment.target);
  return targets;
}

int chosen_target(const SpkFile& file, const std::string& object, const Ephemeris& ephemeris) {
  const std::set<int> targets = targets_in(file);
  std::set<int> spacecraft;
  std::ranges::copy_if(targets, std::inserter(spacecraft, spacecraft.end()), [](int target) { return target < 0; });
  const std::set<int>& likely = spacecraft.empty() ? targets : spacecraft;
  if (object.empty() && likely.size() == 1) return *likely.begin();
  const std::optional<int> wanted = object.empty() ? std::nullopt : ephemeris.naif_id_of(object);
  if (wanted && targets.contains(*wanted)) return *wanted;
  throw InputError(fmt::format("{}: {}; trajectory.object must be the NAIF number of one of {}", file.name,
                               object.empty() ? "holds several objects" : fmt::format("has no object \"{}\"", object),
                               fmt::join(likely, ", ")));
}

/// The parts of one target's segments that no later one hides, in order of time.
std::vector<SpkSegment> visible_parts(const SpkFile& file, int target) {
  std::vector<SpkSegment> parts;
  for (const SpkSegment& segment : file.segments) {
    if (segment.target != target || segment.start == segment.end) continue;
    std::vector<SpkSegment> kept{segment};
    for (const SpkSegment& part : parts) {
      if (part.start < segment.start) kept.emplace_back(part).end = std::min(part.end, segment.start);
      if (part.end > segment.end) kept.emplace_back(part).start = std::max(part.start, segment.end);
    }
    parts = std::move(kept);
  }
  std::ranges::sort(parts, {}, &SpkSegment::start);
  return parts;
}

double usual_step(const Segment& segment) {
  return segment.rows.size() < 2 ? 0 : (segment.stop - segment.start) / static_cast<double>(segment.rows.size() - 1);
}

}  // namespace

TrajectoryFile::TrajectoryFile(const std::filesystem::path& path, const std::string& object, const World& world) {
  if (is_spk_file(path)) {
    open_kernel(path, object, world.ephemeris);
    return;
  }
  const TextFile file = read_text_file(path, largest_orbit_file);
  if (!is_oem(file) && !is_horizons_table(file)) {
    throw InputError(file.name +
                     ": is not a CCSDS OEM, an SPK, or a Horizons vector table with its header and its line $$SOE");
  }
  table_ = is_oem(file) ? read_oem(file, world.earth_orientation, world.ephemeris) : read_horizons(file, world);
  keep_object(table_, object, "trajectory.object");
}

void TrajectoryFile::open_kernel(const std::filesystem::path& path, const std::string& object,
                                 const Ephemeris& ephemeris) {
  const SpkFile file = open_spk(path);
  with_kernel_ = ephemeris.with_spacecraft(file);
  table_.name = file.name;
  sources_ = visible_parts(file, chosen_target(file, object, ephemeris));
  if (sources_.empty()) throw InputError(file.name + ": covers no span of time");
  for (const SpkSegment& part : sources_)
    table_.segments.push_back({part.centre, Epoch::from_tdb_seconds(part.start), Epoch::from_tdb_seconds(part.end)});
}

Epoch TrajectoryFile::stop() const { return std::ranges::max_element(table_.segments, {}, &Segment::stop)->stop; }

int TrajectoryFile::centre_at(const Epoch& epoch) const {
  const auto is_over = [&epoch](const Segment& segment) { return segment.stop + TabulatedOrbit::time_slack < epoch; };
  const auto next = std::ranges::find_if_not(table_.segments, is_over);
  if (next == table_.segments.end() || epoch < start() - TabulatedOrbit::time_slack) {
    throw InputError(fmt::format("{} covers {} to {} UTC, and not {}", name(), format_epoch(start()),
                                 format_epoch(stop()), format_epoch(epoch)));
  }
  if (epoch >= next->start - TabulatedOrbit::time_slack) return next->centre;
  const Segment& before = *std::ranges::max_element(table_.segments.begin(), next, {}, &Segment::stop);
  if (next->start - before.stop <= std::max(longest_bridge, bridged_steps * usual_step(before))) return before.centre;
  throw InputError(fmt::format("{} has a gap from {} to {} UTC, and so nothing for {}", name(),
                               format_epoch(before.stop), format_epoch(next->start), format_epoch(epoch)));
}

int TrajectoryFile::centre_near(const Epoch& epoch) const {
  const auto next =
      std::ranges::find_if(table_.segments, [&epoch](const Segment& segment) { return epoch <= segment.stop; });
  return (next == table_.segments.end() ? table_.segments.back() : *next).centre;
}

TabulatedOrbit TrajectoryFile::table_over(const Epoch& from, const Epoch& to) const {
  if (!with_kernel_) return table_;
  const double least_step = std::max(shortest_sampling, (to - from) / most_samples);
  TabulatedOrbit table{name(), {}};
  for (std::size_t index = 0; index < sources_.size(); ++index) {
    const SpkSegment& source = sources_[index];
    Segment segment = table_.segments[index];
    segment.start = std::max(segment.start, from - sampling_margin);
    segment.stop = std::min(segment.stop, to + sampling_margin);
    if (segment.start >= segment.stop) continue;
    // The centre may be another spacecraft, which only this file knows.
    if (source.centre < 0) segment.centre = naif_earth;
    for (Epoch epoch = segment.start;;) {
      State state = checked_state(source, name(), epoch.tdb_seconds());
      const double step = sampled_arc * state.position.norm() / state.velocity.norm();
      if (source.centre < 0) state = state + with_kernel_->geocentric(source.centre, epoch);
      segment.rows.push_back({epoch, state});
      if (epoch == segment.stop) break;
      epoch = std::min(segment.stop, epoch + std::max(least_step, std::min(longest_sampling, step)));
    }
    table.segments.push_back(std::move(segment));
  }
  return table;
}

bool is_trajectory_file(const std::filesystem::path& path) {
  if (is_spk_file(path)) return true;
  const TextFile file = read_text_file(path, largest_orbit_file);
  return is_oem(file) || is_horizons_table(file);
}

bool holds_bodies(const std::filesystem::path& path) {
  if (!is_spk_file(path)) return false;
  const std::set<int> targets = targets_in(open_spk(path));
  return targets.size() > 1 && *targets.rbegin() > 0;
}

}  // namespace starloop

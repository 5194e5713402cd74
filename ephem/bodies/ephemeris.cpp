#include "ephem/bodies/ephemeris.hpp"

#include <algorithm>
#include <limits>
#include <ranges>

#include <boost/interprocess/file_mapping.hpp>
#include <boost/interprocess/mapped_region.hpp>
#include <fmt/core.h>

#include "ephem/data/embedded.hpp"

namespace starloop {
namespace {

constexpr int solar_system_barycentre = 0;
constexpr int longest_chain = 10;

/// "A to B and C to D", with touching segments joined.
std::string describe_coverage(std::vector<SpkSegment> segments) {
  std::ranges::sort(segments, {}, &SpkSegment::start);
  const auto date = [](double seconds) { return format_epoch(Epoch::from_tdb_seconds(seconds), 0, TimeScale::tdb); };
  std::string text;
  for (auto segment = segments.begin(); segment != segments.end();) {
    const double start = segment->start;
    double end = segment->end;
    for (; segment != segments.end() && segment->start <= end; ++segment) end = std::max(end, segment->end);
    text += fmt::format("{}{} to {}", text.empty() ? "" : " and ", date(start), date(end));
  }
  return text;
}

}  // namespace

Ephemeris::Ephemeris() : name_("the built-in DE405"), segments_(read_spk(embedded_de405(), name_)) {}

Ephemeris::Ephemeris(const std::filesystem::path& spk_file) : name_(spk_file.string()) {
  namespace ipc = boost::interprocess;
  if (checked_file_size(spk_file, std::numeric_limits<std::size_t>::max()) == 0) throw InputError(name_ + ": is empty");
  try {
    const auto region =
        std::make_shared<ipc::mapped_region>(ipc::file_mapping(spk_file.c_str(), ipc::read_only), ipc::read_only);
    segments_ = read_spk({static_cast<const char*>(region->get_address()), region->get_size()}, name_);
    mapping_ = region;
  } catch (const ipc::interprocess_exception& error) {
    throw InputError(fmt::format("{}: cannot be read: {}", name_, error.what()));
  }
}

const SpkSegment& Ephemeris::segment_for(int target, Body asked, const Epoch& epoch, double tdb_seconds) const {
  for (auto segment = segments_.rbegin(); segment != segments_.rend(); ++segment) {
    if (segment->target != target || tdb_seconds < segment->start || tdb_seconds > segment->end) continue;
    if (segment->is_readable()) return *segment;
    throw InputError(fmt::format("{}: {} needs a segment of type {} in frame {}; only types 2 and 3 in J2000 are read",
                                 name_, name_of(asked), segment->type, segment->frame));
  }
  std::vector<SpkSegment> others = segments_;
  std::erase_if(others, [target](const SpkSegment& segment) { return segment.target != target; });
  if (others.empty())
    throw InputError(fmt::format("{}: has no NAIF body {}, needed for {}", name_, target, name_of(asked)));
  throw InputError(fmt::format("{} UTC is outside the ephemeris: {} covers {} from {} TDB", format_epoch(epoch, 0),
                               name_, name_of(asked), describe_coverage(others)));
}

State Ephemeris::barycentric(Body body, const Epoch& epoch) const {
  const double tdb_seconds = epoch.tdb_seconds();
  State state;
  int target = facts_of(body).naif_id;
  for (int links = 0; target != solar_system_barycentre && links < longest_chain; ++links) {
    const SpkSegment& segment = segment_for(target, body, epoch, tdb_seconds);
    state = state + evaluate(segment, tdb_seconds);
    target = segment.centre;
  }
  if (target != solar_system_barycentre || !state.position.allFinite() || !state.velocity.allFinite()) {
    throw InputError(fmt::format("{}: is damaged: it gives no position for {}", name_, name_of(body)));
  }
  return state;
}

State Ephemeris::geocentric(Body body, const Epoch& epoch) const {
  if (body == Body::earth) return {};
  return barycentric(body, epoch) - barycentric(Body::earth, epoch);
}

bool Ephemeris::has(Body body) const {
  return body != Body::satellite &&
         std::ranges::find(segments_, facts_of(body).naif_id, &SpkSegment::target) != segments_.end();
}

}  // namespace starloop

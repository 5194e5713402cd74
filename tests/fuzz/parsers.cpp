// One libFuzzer target for every parser, chosen by $STARLOOP_PARSER. A parser may refuse its input, and do nothing
// worse.

#include <cstdlib>
#include <map>

#include "camera/image/image_file.hpp"
#include "camera/surface/shape_file.hpp"
#include "controller/bus/wire.hpp"
#include "controller/unit/answers.hpp"
#include "ephem/bodies/spk.hpp"
#include "ephem/core/packed.hpp"
#include "ephem/dynamics/sgp4.hpp"
#include "nav/formats/attitude_file.hpp"
#include "nav/formats/horizons.hpp"
#include "nav/formats/observations/tracking_file.hpp"
#include "nav/formats/oem.hpp"
#include "nav/formats/orbits/orbit_file.hpp"
#include "nav/formats/sp3.hpp"

namespace starloop {
namespace {

const World& world() {
  static const World built_in;
  return built_in;
}

TextFile text_of(std::string_view bytes) { return decode_text("f", std::string(bytes)); }

void try_spk(std::string_view bytes) {
  for (const SpkSegment& segment : read_spk(bytes, "f")) {
    if (!segment.is_readable()) continue;
    for (const double time : {segment.start, segment.start / 2 + segment.end / 2, segment.end}) evaluate(segment, time);
  }
}

void try_text_kernel(std::string_view bytes) {
  KernelPool pool;
  read_text_kernel(text_of(bytes), pool);
  for (const BodyModel& body : described_bodies(pool, {}, {})) body_from_icrf(body.rotation, Epoch());
}

void try_tle(std::string_view bytes) {
  for (const TleEntry& entry : read_tles(text_of(bytes))) {
    if (entry.elements) (void)Sgp4(*entry.elements).teme_state(entry.elements->epoch + day);
  }
}

void try_ccsds(std::string_view bytes) {
  const TextFile file = text_of(bytes);
  if (file.text.find("TDM") != std::string::npos) {
    read_tdm(file, {});
  } else if (file.text.find("OEM") != std::string::npos) {
    const TabulatedOrbit orbit = read_oem(file);
    state_at(orbit, orbit.segments.front().stop, world().ephemeris);
  } else {
    read_orbits(file, world());
  }
}

void try_sp3(std::string_view bytes) {
  Sp3Positions positions;
  read_sp3(text_of(bytes), {}, positions);
  falls_freely(orbit_through("f", positions.tracks.begin()->second));
}

/// The formats that no library decodes.
void try_archive_image(std::string_view bytes) {
  if (bytes.starts_with("LBLSIZE") || bytes.starts_with("PDS_")) decode_image("f", std::string(bytes));
}

/// The topic, the header and the pixels, each on a line.
void try_message(std::string_view bytes) {
  std::vector<std::string_view> parts = split(bytes, '\n');
  parts.resize(3);
  const cv::Mat1b raw(std::vector<std::uint8_t>(parts[2].begin(), parts[2].end()), true);
  (void)decode({std::string(parts[0]), std::string(parts[1]), raw});
  role_in_hello(std::string(parts[1]));
}

auto chosen_parser() {
  const std::map<std::string, void (*)(std::string_view)> parsers{
      {"spk", try_spk},
      {"tle", try_tle},
      {"ccsds", try_ccsds},
      {"geosc", [](std::string_view bytes) { read_geosc(text_of(bytes)); }},
      {"tracking", [](std::string_view bytes) { read_tracking(text_of(bytes), {}); }},
      {"sp3", try_sp3},
      {"archive", try_archive_image},
      {"packed", [](std::string_view bytes) { unpacked("f", std::string(bytes), megabyte); }},
      {"horizons", [](std::string_view bytes) { read_horizons(text_of(bytes), world()); }},
      {"obj", [](std::string_view bytes) { read_obj(text_of(bytes)); }},
      {"attitude", [](std::string_view bytes) { read_attitudes(text_of(bytes)); }},
      {"unit", [](std::string_view bytes) { (void)parse_unit_line(bytes); }},
      {"pck", try_text_kernel},
      {"messages", try_message}};
  const char* name = std::getenv("STARLOOP_PARSER");
  return parsers.at(name != nullptr ? name : "");
}

}  // namespace
}  // namespace starloop

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  static const auto parser = starloop::chosen_parser();
  try {
    parser({bytes, size});
  } catch (const starloop::InputError&) {
    return 0;
  }
  return 0;
}

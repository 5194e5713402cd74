#include "controller/commands/import/sequence.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <map>

#include <fmt/core.h>
#include <sys/wait.h>

#include "controller/base/spawn.hpp"
#include "ephem/core/csv.hpp"

namespace starloop {
namespace {

namespace fs = std::filesystem;

bool is_a_picture(const fs::path& path) {
  constexpr std::array<std::string_view, 8> extensions{".png",  ".tif",  ".tiff", ".jpg",
                                                       ".jpeg", ".fits", ".fit",  ".fts"};
  return !path.filename().string().starts_with('.') &&
         std::ranges::count(extensions, lower_case(path.extension().string())) > 0;
}

/// All of the columns, or none of them.
template <std::size_t Count>
std::optional<std::array<double, Count>> numbers_in(const CsvReader& csv, const std::array<std::string, Count>& names) {
  std::array<double, Count> numbers{};
  std::size_t given = 0;
  for (std::size_t index = 0; index < Count; ++index) {
    const auto number = csv.optional_number(csv.find_column(names[index]));
    numbers[index] = number.value_or(0);
    given += number ? 1 : 0;
  }
  if (given == 0) return std::nullopt;
  if (given < Count) throw csv.error(fmt::format("{} to {} must be given together", names.front(), names.back()));
  return numbers;
}

std::optional<Pointing> pointing_in(const CsvReader& csv, const std::string& prefix) {
  const auto angles = numbers_in<3>(csv, {prefix + "ra_deg", prefix + "dec_deg", prefix + "up_pa_deg"});
  if (!angles) return std::nullopt;
  return Pointing{{(*angles)[0] * degree, csv.number_within(csv.column(prefix + "dec_deg"), -90, 90) * degree},
                  (*angles)[2] * degree};
}

template <NamedEnum Enum>
std::optional<Enum> name_in(const CsvReader& csv, const char* name) {
  const auto column = csv.find_column(name);
  if (!column || csv.text(*column).empty()) return std::nullopt;
  const auto value = parse_name<Enum>(csv.text(*column));
  if (!value)
    throw csv.error(fmt::format("{} is \"{}\", which is not one of {}", name, csv.text(*column), join_names<Enum>()));
  return value;
}

void describe(Picture& picture, const CsvReader& csv) {
  const auto epoch = parse_epoch(csv.text(csv.column("epoch_utc")));
  if (!epoch) throw csv.error("epoch_utc " + epoch.reason());
  picture.epoch = *epoch;
  if (csv.optional_number(csv.find_column("exposure_ms")))
    picture.exposure = csv.number_within(csv.column("exposure_ms"), 1e-6, 1e7) * millisecond;
  if (csv.optional_number(csv.find_column("exposure_s")))
    picture.exposure = csv.number_within(csv.column("exposure_s"), 1e-9, 1e4);
  if (const auto column = csv.find_column("body"); column && !csv.text(*column).empty())
    picture.body = BodyId::named(csv.text(*column));
  picture.shot = name_in<Shot>(csv, "shot");
  picture.commanded = pointing_in(csv, "");
  picture.true_pointing = pointing_in(csv, "true_");
  if (const auto state =
          numbers_in<6>(csv, {"true_x_km", "true_y_km", "true_z_km", "true_vx_km_s", "true_vy_km_s", "true_vz_km_s"})) {
    picture.true_state = State{Vector3(state->data()), Vector3(state->data() + 3)};
  }
}

}  // namespace

std::vector<Picture> pictures_in(const fs::path& folder) {
  std::error_code error;
  std::vector<Picture> pictures;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, error)) {
    if (is_a_picture(entry.path())) pictures.push_back({entry.path()});
  }
  if (error) throw InputError(fmt::format("{}: cannot be read: {}", folder.string(), error.message()));
  if (pictures.empty()) throw InputError(folder.string() + ": holds no PNG, TIFF, JPEG or FITS file");
  std::ranges::sort(pictures,
                    [](const Picture& a, const Picture& b) { return strverscmp(a.file.c_str(), b.file.c_str()) < 0; });
  return pictures;
}

std::vector<Picture> unpack_video(const fs::path& video, const fs::path& folder, std::optional<Epoch> start) {
  constexpr double microsecond = 1e-6;
  checked_file_size(video, std::numeric_limits<std::size_t>::max());
  // Each picture is named by its time in microseconds. A playlist may not send ffmpeg to the network.
  const auto child = spawn({"ffmpeg", "-nostdin", "-loglevel", "error", "-xerror", "-protocol_whitelist", "file", "-i",
                            "file:" + fs::absolute(video).string(), "-vsync", "passthrough", "-enc_time_base",
                            "1:1000000", "-frame_pts", "1", "%d.png"},
                           folder, {});
  if (!child) throw InputError("reading a video needs the ffmpeg program (apt install ffmpeg): " + child.reason());
  int status = 0;
  waitpid(*child, &status, 0);
  if (status != 0) throw InputError(video.string() + ": is not a video that ffmpeg can read");
  std::vector<Picture> pictures = pictures_in(folder);
  const auto time_of = [](const Picture& picture) {
    return parse_number(picture.file.stem().string()).value_or(0) * microsecond;
  };
  for (Picture& picture : pictures) {
    if (start) picture.epoch = *start + (time_of(picture) - time_of(pictures.front()));
  }
  return pictures;
}

std::vector<Picture> described_by(const TextFile& file, const std::vector<Picture>& pictures) {
  CsvReader csv(file, {"epoch_utc"});
  const auto file_column = csv.find_column("file");
  if (!file_column && !csv.find_column("frame")) throw csv.error("needs a column named file or frame");
  std::map<std::string, std::size_t> by_name;
  for (std::size_t index = 0; index < pictures.size(); ++index)
    by_name.try_emplace(lower_case(pictures[index].file.filename().string()), index);
  for (std::size_t index = 0; index < pictures.size(); ++index)
    by_name[pictures[index].file.filename().string()] = index;

  const auto index_in_row = [&]() -> std::size_t {
    if (!file_column) {
      const double frame = csv.number_within(csv.column("frame"), 0, static_cast<double>(pictures.size() - 1));
      if (frame != std::floor(frame)) throw csv.error("frame must be a whole number");
      return static_cast<std::size_t>(frame);
    }
    const std::string_view path = csv.text(*file_column);
    const std::string name(path.substr(path.find_last_of("/\\") + 1));
    const auto found = by_name.find(by_name.contains(name) ? name : lower_case(name));
    if (found == by_name.end()) throw csv.error(fmt::format("there is no picture named \"{}\"", name));
    return found->second;
  };
  std::vector<Picture> listed;
  std::vector<bool> is_listed(pictures.size());
  while (csv.next_row()) {
    const std::size_t index = index_in_row();
    if (is_listed[index]) throw csv.error("this picture is listed twice");
    is_listed[index] = true;
    describe(listed.emplace_back(pictures[index]), csv);
  }
  if (listed.empty()) throw InputError(file.name + ": lists no picture");
  return listed;
}

std::vector<std::string> unused_columns(const TextFile& file) {
  constexpr std::array<std::string_view, 20> used{
      "",          "file",      "frame",     "epoch_utc",    "exposure_ms",  "exposure_s",   "body",
      "shot",      "ra_deg",    "dec_deg",   "up_pa_deg",    "true_ra_deg",  "true_dec_deg", "true_up_pa_deg",
      "true_x_km", "true_y_km", "true_z_km", "true_vx_km_s", "true_vy_km_s", "true_vz_km_s"};
  std::vector<std::string> columns = CsvReader(file, {"epoch_utc"}).columns();
  std::erase_if(columns, [&used](const std::string& name) { return std::ranges::count(used, name) > 0; });
  return columns;
}

}  // namespace starloop

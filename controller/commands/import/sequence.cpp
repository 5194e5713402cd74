#include "controller/commands/import/sequence.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <map>
#include <set>

#include <fmt/core.h>

#include "camera/image/image_file.hpp"
#include "ephem/core/rotations.hpp"
#include "ephem/time/csv_times.hpp"

namespace starloop {
namespace {

namespace fs = std::filesystem;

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

/// Hamilton's, turning a vector on the camera's axes into one on ICRF's.
std::optional<Pointing> quaternion_in(const CsvReader& csv) {
  const auto parts = numbers_in<4>(csv, {"qw", "qx", "qy", "qz"});
  if (!parts) return std::nullopt;
  const Quaternion turn(parts->data());
  if (std::abs(turn.norm() - 1) > 1e-3)
    throw csv.error(fmt::format("qw to qz have a length of {:g}, and not 1", turn.norm()));
  return pointing_of(rotation_of(turn).transpose());
}

void describe_attitude(Picture& picture, const CsvReader& csv) {
  const auto sigma_in = [&csv](const char* name) -> std::optional<double> {
    if (!csv.optional_number(csv.find_column(name))) return std::nullopt;
    return csv.number_within(csv.column(name), 1e-6, 36'000) * arcsec;
  };
  picture.commanded = pointing_in(csv, "");
  if (const auto pointing = quaternion_in(csv)) {
    if (picture.commanded) throw csv.error("gives both a pointing and a quaternion");
    picture.commanded = pointing;
  }
  const auto sigma = sigma_in("attitude_sigma_arcsec");
  const auto roll_sigma = sigma_in("roll_sigma_arcsec");
  if (roll_sigma && !sigma) throw csv.error("roll_sigma_arcsec needs attitude_sigma_arcsec");
  if (!sigma) return;
  if (!picture.commanded)
    throw csv.error("attitude_sigma_arcsec needs ra_deg, dec_deg and up_pa_deg, or qw, qx, qy and qz");
  picture.pointing_sigmas = Vector3(*sigma, *sigma, roll_sigma.value_or(*sigma));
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

CsvReader table_in(const TextFile& file) {
  const auto has_times = [](const std::vector<std::string>& names) {
    const auto is_a_time = [](const std::string& name) { return names_a_time(words_in_name(name)); };
    return std::ranges::any_of(names, is_a_time) &&
           (std::ranges::count(names, "file") + std::ranges::count(names, "frame") > 0 ||
            std::ranges::count(names, "epoch_utc") > 0);
  };
  return {file, has_times, "file or frame, and epoch_utc"};
}

void describe(Picture& picture, const CsvReader& csv, const CsvTimes& times) {
  constexpr double coarsest_time = 1;
  picture.epoch = times.at(csv);
  if (times.resolution() > coarsest_time || (!times.has_seconds(csv) && !parse_epoch(times.text_at(csv))))
    throw csv.error(
        fmt::format("the time \"{}\" has no seconds; a spreadsheet may have dropped them", times.text_at(csv)));
  if (csv.optional_number(csv.find_column("exposure_ms")))
    picture.exposure = csv.number_within(csv.column("exposure_ms"), 1e-6, 1e7) * millisecond;
  if (csv.optional_number(csv.find_column("exposure_s")))
    picture.exposure = csv.number_within(csv.column("exposure_s"), 1e-9, 1e4);
  if (const auto column = csv.find_column("body"); column && !csv.text(*column).empty())
    picture.body = BodyId::named(csv.text(*column));
  picture.shot = name_in<Shot>(csv, "shot");
  describe_attitude(picture, csv);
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
    if (!entry.path().filename().string().starts_with('.') && is_named_as_an_image(entry.path()))
      pictures.push_back({entry.path()});
  }
  // A label stands for its picture only where that is not there by itself, and many labels are of no picture.
  std::multiset<std::string> stems;
  const auto stem_of = [](const Picture& picture) {
    return lower_case(split(picture.file.filename().string(), '.').front());
  };
  for (const Picture& picture : pictures) stems.insert(stem_of(picture));
  std::erase_if(pictures, [&](const Picture& picture) {
    return lower_case(picture.file.extension().string()) == ".lbl" &&
           (stems.count(stem_of(picture)) > 1 ||
            read_bytes(picture.file, 64 * megabyte).find("^IMAGE") == std::string::npos);
  });
  if (error) throw InputError(fmt::format("{}: cannot be read: {}", folder.string(), error.message()));
  if (pictures.empty()) throw InputError(fmt::format("{}: holds no {} file", folder.string(), image_format_names()));
  std::ranges::sort(pictures,
                    [](const Picture& a, const Picture& b) { return strverscmp(a.file.c_str(), b.file.c_str()) < 0; });
  return pictures;
}

std::vector<Picture> described_by(const TextFile& file, const std::vector<Picture>& pictures) {
  CsvReader csv = table_in(file);
  const CsvTimes times(csv);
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
    describe(listed.emplace_back(pictures[index]), csv, times);
  }
  if (listed.empty()) throw InputError(file.name + ": lists no picture");
  return listed;
}

std::vector<std::string> notes_on_columns(const TextFile& file) {
  constexpr std::array<std::string_view, 25> used{"",
                                                  "file",
                                                  "frame",
                                                  "exposure_ms",
                                                  "exposure_s",
                                                  "body",
                                                  "shot",
                                                  "ra_deg",
                                                  "dec_deg",
                                                  "up_pa_deg",
                                                  "true_ra_deg",
                                                  "true_dec_deg",
                                                  "true_up_pa_deg",
                                                  "true_x_km",
                                                  "true_y_km",
                                                  "true_z_km",
                                                  "true_vx_km_s",
                                                  "true_vy_km_s",
                                                  "true_vz_km_s",
                                                  "qw",
                                                  "qx",
                                                  "qy",
                                                  "qz",
                                                  "attitude_sigma_arcsec",
                                                  "roll_sigma_arcsec"};
  const CsvReader csv = table_in(file);
  const CsvTimes times(csv);
  std::vector<std::string> notes = times.notes();
  for (std::size_t column = 0; column < csv.columns().size(); ++column) {
    if (!times.reads(column) && std::ranges::count(used, csv.columns()[column]) == 0)
      notes.push_back(fmt::format("the column {} is not one that import reads", csv.columns()[column]));
  }
  return notes;
}

}  // namespace starloop

#include "controller/commands/import/video.hpp"

#include <algorithm>
#include <csignal>
#include <limits>
#include <thread>

#include <fmt/core.h>
#include <sys/wait.h>

#include "camera/image/image_file.hpp"
#include "camera/image/image_header.hpp"
#include "camera/image/ser.hpp"
#include "controller/base/interrupt.hpp"
#include "controller/base/spawn.hpp"

namespace starloop {
namespace {

namespace fs = std::filesystem;

std::vector<Picture> unpack_ser(const fs::path& path, const fs::path& folder, std::optional<Epoch> start) {
  const SerVideo video(path);
  const std::optional<Epoch> first = video.time_of(0);
  std::vector<Picture> pictures;
  for (std::int64_t index = 0; index < video.size(); ++index) {
    throw_if_interrupted();
    Picture& picture = pictures.emplace_back(Picture{folder / fmt::format("{}.png", index), video.time_of(index)});
    if (start && index == 0) picture.epoch = start;
    if (start && index > 0)
      picture.epoch = first && picture.epoch ? std::optional(*start + (*picture.epoch - *first)) : std::nullopt;
    picture.origin = fmt::format("frame {} of {}", index, path.string());
    write_file(picture.file, encode_png(video.frame(index)));
  }
  return pictures;
}

/// Its exit status. It is killed if the wait is interrupted.
int wait_for(pid_t child) {
  constexpr std::chrono::milliseconds pause{10};
  int status = 0;
  try {
    for (; waitpid(child, &status, WNOHANG) == 0; std::this_thread::sleep_for(pause)) throw_if_interrupted();
  } catch (...) {
    kill(child, SIGKILL);
    waitpid(child, nullptr, 0);
    throw;
  }
  return status;
}

/// Writes the frames as 0.png and so on, and a line for each in times.txt. A file's name cannot carry its time, since
/// ffmpeg wraps that number at 32 bits. Returns what ffmpeg said, if it failed.
std::optional<std::string> run_ffmpeg(const fs::path& video, const fs::path& folder, const std::string& pacing_flag) {
  // A playlist may not send ffmpeg to the network.
  std::vector<std::string> command{"ffmpeg",
                                   "-nostdin",
                                   "-nostats",
                                   "-loglevel",
                                   "level+info",
                                   "-noautorotate",
                                   "-xerror",
                                   "-protocol_whitelist",
                                   "file",
                                   "-i",
                                   "file:" + fs::absolute(video).string()};
  for (const auto& output : {std::array{"-start_number", "0", "%d.png"}, std::array{"-f", "framecrc", "times.txt"}}) {
    command.insert(command.end(), {"-map", "0:V:0", pacing_flag, "passthrough", "-enc_time_base", "1:1000000"});
    command.insert(command.end(), output.begin(), output.end());
  }
  const fs::path output = folder / "ffmpeg.txt";
  const auto child = spawn(command, folder, {}, output);
  if (!child) throw InputError("reading a video needs the ffmpeg program (apt install ffmpeg): " + child.reason());
  if (wait_for(*child) == 0) return std::nullopt;
  std::string complaint;
  const std::string log = read_bytes(output, largest_image_file);
  for (const std::string_view line : split(log, '\n')) {
    if (line.find("[info]") == std::string_view::npos && line.find("[warning]") == std::string_view::npos)
      complaint.append(line).append("\n");
  }
  return replaced(std::string(trim(complaint)), "[error] ", "");
}

/// A bare stream of frames has no times, and ffmpeg makes some up.
bool has_a_clock(const std::string& log) {
  constexpr std::string_view heading = "Input #0, ";
  const std::size_t start = log.find(heading);
  if (start == std::string::npos) return true;
  const std::string container =
      log.substr(start + heading.size(), log.find(',', start + heading.size()) - start - heading.size());
  return !container.ends_with("_pipe") &&
         std::ranges::count(split_words("mjpeg mpjpeg h264 hevc rawvideo image2 mpegvideo m4v"), container) == 0;
}

/// In seconds. Each line has a stream, two time stamps and more; the second stamp is when the frame is shown.
std::vector<double> frame_times_in(const TextFile& file) {
  constexpr std::string_view base_line = "#tb 0:";
  double tick = NAN;
  std::vector<double> times;
  for (const std::string_view line : split(file.text, '\n')) {
    const auto ratio = split(line.substr(std::min(base_line.size(), line.size())), '/');
    if (line.starts_with(base_line) && ratio.size() == 2)
      tick = parse_number(ratio[0]).value_or(NAN) / parse_number(ratio[1]).value_or(NAN);
    const auto cells = split(line, ',');
    if (!line.starts_with('#') && cells.size() > 2) times.push_back(tick * parse_number(cells[2]).value_or(NAN));
  }
  return times;
}

}  // namespace

std::vector<Picture> unpack_video(const fs::path& video, const fs::path& folder, std::optional<Epoch> start) {
  checked_file_size(video, std::numeric_limits<std::size_t>::max());
  if (is_ser_file(video)) return unpack_ser(video, folder, start);
  // The flag has had this name since ffmpeg 5.1.
  std::optional<std::string> complaint = run_ffmpeg(video, folder, "-fps_mode");
  if (complaint && complaint->find("fps_mode") != std::string::npos) complaint = run_ffmpeg(video, folder, "-vsync");
  if (complaint)
    throw InputError(fmt::format("{}: is not a video that ffmpeg can read: {}", video.string(),
                                 start_of(split(*complaint, '\n').back(), 300)));
  std::vector<Picture> pictures = pictures_in(folder);
  const std::vector<double> times = frame_times_in(read_text_file(folder / "times.txt", largest_image_file));
  if (times.size() != pictures.size())
    throw InputError(
        fmt::format("{}: ffmpeg gave {} frames, but {} times", video.string(), pictures.size(), times.size()));
  const bool is_timed = has_a_clock(read_bytes(folder / "ffmpeg.txt", largest_image_file));
  for (std::size_t index = 0; index < pictures.size(); ++index) {
    pictures[index].origin = fmt::format("frame {} of {}", index, video.string());
    if (start && (is_timed || index == 0)) pictures[index].epoch = *start + (times[index] - times.front());
  }
  return pictures;
}

}  // namespace starloop

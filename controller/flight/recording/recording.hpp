#pragma once

#include <filesystem>
#include <map>

#include "controller/base/opened_folder.hpp"
#include "controller/nodes/truth/records.hpp"
#include "controller/rig/rig.hpp"

// docs/replay.md describes the files. Each is only ever added to, inputs before frames and frames before results, so a
// recording that is cut off at any moment is whole up to that moment.

namespace starloop {

inline constexpr int recording_format = 1;

struct RecordedLook {
  Order order;
  LookTruth truth;
};

struct RecordedSet {
  Epoch epoch;
  std::optional<State> truth;
  std::vector<RecordedLook> looks;
  /// The accelerometer's, since the set before.
  std::vector<Thrust> readings{};
};

struct SetResults {
  std::vector<Measurement> measurements{};  // one for each look
  NavReport report{};
};

/// Writes a new recording. It returns only once the data is written, so a slow disk slows the run and loses nothing.
/// Throws NodeError when the disk fills, leaving room for the run's other files.
class Recorder {
 public:
  Recorder(std::filesystem::path folder, const Rig& rig, const std::optional<MissionPlan>& plan);

  void begin_set(const RecordedSet& set);
  /// As they reached the camera, with any faults.
  void add_frames(const Order& order, std::span<const Frame> frames);
  void end_set(const SetResults& results);

 private:
  void append(const char* name, const std::string& text);

  std::filesystem::path folder_;
  std::size_t files_ = 0;
};

/// About what a recording of the rig will take.
double recording_bytes(const Rig& rig);

struct FrameEntry {
  Frame frame;  // without its pixels
  std::string file;
  std::string checksum;
};

struct Recording {
  OpenedFolder folder;
  Rig rig{};
  std::optional<MissionPlan> plan{};
  std::vector<RecordedSet> sets{};
  std::multimap<std::uint64_t, FrameEntry> frames{};  // by the first frame of the look that they came with
  std::vector<SetResults> baseline{};                 // may stop short of the last set
};

/// `folder` is a recording or a run that holds one. The rig's outside commands are dropped, unless `overrides` give
/// them.
Recording read_recording(const OpenedFolder& folder, std::span<const std::string> overrides);

/// Fails, naming the file, when it is missing, does not match its checksum or is not the camera's size.
Result<Frame> load_frame(const Recording& recording, const FrameEntry& entry);

/// Also writes the rig again, with any overrides that gave these results.
void write_baseline(const Recording& recording, std::span<const SetResults> results);

}  // namespace starloop

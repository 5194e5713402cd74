#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "controller/errors.hpp"

// Each command's flags, as typed. The command checks them, and throws InputError.

namespace starloop {

struct RigFlags {
  std::string file;
  std::optional<std::string> seed;
  std::string calibration;
  std::vector<std::string> overrides;
};

struct RunFlags {
  RigFlags rig;
  std::string out;
  bool overwrite = false;
  bool json = false;
  bool quiet = false;
  bool record = false;
  bool watch = false;
  int watch_port = 0;
};
ExitStatus run_command(const RunFlags& flags);

struct CampaignFlags {
  /// A rig, or the folder of a campaign to resume.
  std::string source;
  std::string seeds;
  std::vector<std::string> sweeps;
  std::vector<std::string> overrides;
  std::string out;
  std::optional<int> jobs;
  std::optional<int> slurm_tasks;
  std::string part;
  bool retry = false;
  bool keep_runs = false;
  bool overwrite = false;
  bool json = false;
  bool quiet = false;
};
ExitStatus campaign_command(const CampaignFlags& flags);

struct InitFlags {
  std::string file = "rig.toml";
  std::string from = "lunar_transfer";
  bool list = false;
  bool overwrite = false;
};
ExitStatus init_command(const InitFlags& flags);

struct CompletionFlags {};
ExitStatus completion_command(const CompletionFlags& flags);

struct CalibrateFlags {
  RigFlags rig;
  std::string out;
  bool check = false;
  bool overwrite = false;
  bool json = false;
  bool quiet = false;
};
ExitStatus calibrate_command(const CalibrateFlags& flags);

struct DoctorFlags {
  RigFlags rig;
  bool json = false;
};
ExitStatus doctor_command(const DoctorFlags& flags);

struct ReplayFlags {
  std::string folder;
  std::string junit;
  std::vector<std::string> overrides;
  bool accept = false;
  bool json = false;
  bool quiet = false;
};
ExitStatus replay_command(const ReplayFlags& flags);

struct ImportFlags {
  std::string source;
  std::string out;
  std::string times;
  std::string start;
  std::optional<double> interval_s;
  std::optional<double> fov_deg;
  std::string rig;
  std::string truth;
  std::vector<std::string> overrides;
  bool overwrite = false;
  bool json = false;
};
ExitStatus import_command(const ImportFlags& flags);

struct ReportFlags {
  std::vector<std::string> runs;
  std::string out;
};
ExitStatus report_command(const ReportFlags& flags);

struct StudyFlags {
  std::string file;
  std::vector<std::string> bodies;
  std::optional<double> sigma_deg;
  std::optional<std::string> trials;
  std::optional<std::string> seed;
  std::vector<std::string> overrides;
  std::string out;
  bool overwrite = false;
  bool json = false;
};
ExitStatus study_command(const StudyFlags& flags);

struct NodeFlags {
  std::optional<int> frame_pool;
  std::string role;
  std::string connect;
  std::string key;
  double timeout_s = 20;
  double wait_s = 600;
  bool quiet = false;
};
ExitStatus node_command(const NodeFlags& flags);

struct KeygenFlags {
  std::string folder;
};
ExitStatus keygen_command(const KeygenFlags& flags);

struct KeysFlags {
  bool markdown = false;
  bool study = false;
  bool od = false;
};
ExitStatus keys_command(const KeysFlags& flags);

/// Earth-centred. Without an epoch there is no observer.
struct ObserverFlags {
  std::string epoch;
  std::string position;
  std::string velocity;
  std::string ephemeris;
  std::vector<std::string> kernels;
  std::string object;
};

struct OdFlags {
  std::string rig;
  std::string out;
  std::vector<std::string> observations;
  std::vector<std::string> truths;
  std::string first_orbit;
  std::optional<std::string> seed;
  std::vector<std::string> overrides;
  bool overwrite = false;
  bool json = false;
  bool quiet = false;
};
ExitStatus od_command(const OdFlags& flags);

struct PropagateFlags {
  std::string file;
  std::string object;
  ObserverFlags state;
  std::string centre = "earth";
  std::string from;
  std::string to;
  double days = 1;
  std::optional<double> step_s;
  std::string out;
  std::vector<std::string> overrides;
  bool numerical = false;
  bool transition = false;
  bool overwrite = false;
  bool json = false;
};
ExitStatus propagate_command(const PropagateFlags& flags);

struct SkyFlags {
  std::vector<std::string> bodies;
  ObserverFlags observer;
  bool json = false;
};
ExitStatus sky_command(const SkyFlags& flags);

struct RenderFlags {
  std::optional<double> ra_deg;
  std::optional<double> dec_deg;
  std::string target;
  double up_pa_deg = 0;
  double fov_deg = 20;
  std::string size = "1024x1024";
  std::string out;
  ObserverFlags observer;
  std::string stars;
  std::optional<double> exposure_ms;
  std::uint32_t seed = 1;
  std::vector<std::string> overrides;
  bool stretch = false;
  bool json = false;
};
ExitStatus render_command(const RenderFlags& flags);

struct SolveFlags {
  std::vector<std::string> images;
  std::optional<double> fov_deg;
  ObserverFlags observer;
  std::string stars;
  std::string sun;
  std::optional<double> radius_deg;
  double flattening = 0;
  std::string pole = "0,-1,0";
  double threshold_sigma = 5;
  std::string overlay;
  bool json = false;
};
ExitStatus solve_command(const SolveFlags& flags);

/// Replaces this process with the executable that has LibTorch. `arguments` begin with "range", and end with null.
[[noreturn]] void hand_over_to_range(char** arguments);

}  // namespace starloop

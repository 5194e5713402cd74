#pragma once

#include "controller/rig/rig.hpp"
#include "tests/support/files.hpp"

namespace starloop::test {

inline std::string demo_rig_path() { return source_path("rigs/lunar_transfer.toml"); }

/// What cuts the demo down to three sets of small frames, with further overrides.
inline std::vector<std::string> short_overrides(const std::vector<std::string>& overrides) {
  std::vector<std::string> all{"schedule.start_h=30",  "schedule.end_h=31", "camera.width_px=512",
                               "camera.height_px=512", "run.nodes=threads", "guidance.enabled=false"};
  all.insert(all.end(), overrides.begin(), overrides.end());
  return all;
}

inline Rig short_rig(const std::vector<std::string>& overrides = {}) {
  return read_rig(read_settings_file(demo_rig_path()), short_overrides(overrides));
}

inline std::vector<std::string> short_run_command(const std::string& out, const std::vector<std::string>& overrides,
                                                  const std::vector<std::string>& flags = {}) {
  std::vector<std::string> command{"starloop", "run", demo_rig_path(), "--out", out};
  for (const std::string& text : short_overrides(overrides)) command.insert(command.end(), {"--set", text});
  command.insert(command.end(), flags.begin(), flags.end());
  return command;
}

}  // namespace starloop::test

#pragma once

#include "controller/rig/rig.hpp"
#include "tests/support/files.hpp"

namespace starloop::test {

inline std::string demo_rig_path() { return source_path("rigs/lunar_transfer.toml"); }

/// The demo, cut down to three sets of small frames, with further overrides.
inline Rig short_rig(const std::vector<std::string>& overrides = {}) {
  std::vector<std::string> all{"schedule.start_h=30",  "schedule.end_h=31", "camera.width_px=512",
                               "camera.height_px=512", "run.nodes=threads", "guidance.enabled=false"};
  all.insert(all.end(), overrides.begin(), overrides.end());
  return read_rig(read_settings_file(demo_rig_path()), all);
}

}  // namespace starloop::test

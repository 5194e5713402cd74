#pragma once

#include "camera/image/fits.hpp"
#include "controller/base/json_fwd.hpp"
#include "controller/cli/observer_flags.hpp"
#include "stimulator/sky/labels.hpp"

namespace starloop {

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

void declare_render(FlagList& list, RenderFlags& flags);

struct Rendering {
  Image image;
  FrameHeader header;
  Pointing pointing;
  double fov_deg = 0;
  std::optional<Labels> labels{};
};

enum class WithLabels { no, yes };

/// Throws InputError.
Rendering render_as_told(const RenderFlags& flags, WithLabels with_labels);

/// All but the file's name.
Json json_of(const Rendering& rendering);

}  // namespace starloop

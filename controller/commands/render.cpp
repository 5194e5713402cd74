#include "controller/commands/render.hpp"

#include <fmt/core.h>

#include "camera/image/image_file.hpp"
#include "camera/measuring/overlay.hpp"
#include "controller/base/json.hpp"
#include "controller/cli/observer_flags.hpp"
#include "controller/cli/rig_flags.hpp"
#include "controller/rig/bodies.hpp"
#include "controller/rig/rig_keys.hpp"
#include "stimulator/sky/renderer.hpp"

namespace starloop {
namespace {

struct RenderSetup {
  CameraSettings camera{.distortion = {}, .bit_depth = 16};
  // No lens errors, glare or hot pixels: the picture is as commanded, and each point of light in it is a star or a
  // body.
  SensorSettings sensor{.focal_error_percent = 0,
                        .principal_offset_px = Vector2::Zero(),
                        .distortion = {},
                        .glare = {},
                        .hot_pixel_fraction = 0};
  SkySettings sky;
  std::vector<BodyTable> bodies;
};

RenderSetup setup_of(const RenderFlags& flags) {
  RenderSetup setup;
  setup.bodies = body_tables_in({"render", ""}, flags.overrides);
  Keys keys = joined({keys_of(setup.camera), keys_of(setup.sensor), keys_of(setup.sky)});
  for (BodyTable& body : setup.bodies) keys = joined({keys, keys_of(body)});
  const auto checked = [&keys](std::string_view flag, double value, std::string_view key) {
    const Range& range = find_key(keys, key).range;
    return within(flag, value, range.low, range.high);
  };
  const std::string size = lower_case(flags.size);
  const auto sides = split(size, 'x');
  const auto side = [&](std::size_t index) {
    const auto number = sides.size() == 2 ? parse_number(sides[index]) : std::nullopt;
    if (!number || *number != std::floor(*number)) {
      throw InputError(fmt::format("--size is \"{}\", but must be like 1024x768", flags.size));
    }
    return static_cast<int>(checked("a side of --size", *number, "camera.width_px"));
  };
  setup.camera.width_px = side(0);
  setup.camera.height_px = side(1);
  setup.camera.fov_deg = checked("--fov", flags.fov_deg, "camera.fov_deg");
  if (flags.exposure_ms) setup.camera.exposure_ms = checked("--exposure-ms", *flags.exposure_ms, "camera.exposure_ms");
  const Origins origins = apply_settings(keys, {"render", ""}, flags.overrides);
  check_lenses(setup.camera, setup.sensor, origins);
  require_epochs(setup.bodies, origins);
  return setup;
}

}  // namespace

void declare_render(FlagList& list, RenderFlags& flags) {
  list.add("-o,--out", &flags.out, "A .png, .tif or .fits file").takes("FILE").required();
  list.add("--ra", &flags.ra_deg, "Of the image's centre").takes("DEG");
  list.add("--dec", &flags.dec_deg, "Of the image's centre").takes("DEG");
  list.add("--target", &flags.target, "Look at this body, and expose for it").takes("BODY");
  list.add("--up-pa", &flags.up_pa_deg, "The position angle of up, east of north").takes("DEG").shows_default();
  list.add("--fov", &flags.fov_deg, "The horizontal field").takes("DEG").shows_default();
  list.add("--size", &flags.size, "In pixels").takes("WxH").shows_default();
  list.add("--exposure-ms", &flags.exposure_ms, "By default 200, or what suits the target");
  add_observer(list, flags.observer, "Draw the apparent sky and the bodies at this time");
  add_stars(list, flags.stars);
  list.add("--seed", &flags.seed, "Of the sensor's noise").shows_default();
  add_overrides(list, flags.overrides, "Any camera, sensor, sky or bodies key of a rig").offers(flight_keys_to_set);
  list.add("--stretch", &flags.stretch, "Write an 8-bit picture to look at, in place of the counts");
  add_json(list, flags.json);
}

Rendering render_as_told(const RenderFlags& flags, WithLabels with_labels) {
  const RenderSetup setup = setup_of(flags);
  const Ephemeris ephemeris = ephemeris_of(flags.observer, setup.bodies);
  const auto observer = observer_of(flags.observer, ephemeris);
  Pointing pointing{.centre = {}, .up_pa = within("--up-pa", flags.up_pa_deg, -360, 360) * degree};
  double exposure = setup.camera.exposure_ms * millisecond;
  if (!flags.target.empty()) {
    if (!observer) throw InputError("--target needs --epoch");
    const ApparentBody body = sight(ephemeris, flags.target, *observer);
    pointing.centre = ra_dec_of(body.direction);
    if (!flags.exposure_ms) exposure = exposure_for(setup.camera, body);
  }
  if (flags.ra_deg && flags.dec_deg) {
    pointing.centre = {within("--ra", *flags.ra_deg, -360, 360) * degree,
                       within("--dec", *flags.dec_deg, -90, 90) * degree};
  } else if (flags.target.empty() || flags.ra_deg || flags.dec_deg) {
    throw InputError("say where to look, with --ra and --dec or with --target");
  }

  DataFiles data;
  data.stars = flags.stars;
  data.deep_stars = setup.camera.fov_deg * degree < narrowest_shallow_field;
  const Scene scene{camera_from_icrf(pointing), observer};
  const StarCatalogue catalogue = load_stars(data);
  const Light light = render(scene, nominal_lens(setup.camera), ephemeris, catalogue, setup.sky);
  const Image image = EmulatedSensor(setup.camera, setup.sensor, flags.seed).expose(light, exposure, 0);
  const Lens lens = true_lens(setup.camera, setup.sensor);
  Rendering rendering{
      image,
      {lens, scene.camera_from_icrf, exposure, observer ? std::optional(observer->epoch) : std::nullopt},
      pointing,
      setup.camera.fov_deg};
  if (with_labels == WithLabels::yes) rendering.labels = labels_of(scene, lens, ephemeris, catalogue, setup.sky);
  return rendering;
}

Json json_of(const Rendering& rendering) {
  const auto& [centre, up_pa] = rendering.pointing;
  return {{"ra_deg", wrap_angle(centre.ra) / degree},
          {"dec_deg", centre.dec / degree},
          {"up_pa_deg", up_pa / degree},
          {"hfov_deg", rendering.fov_deg},
          {"exposure_ms", rendering.header.exposure / millisecond}};
}

namespace {

ExitStatus render_frame(const RenderFlags& flags) {
  const Rendering rendering = render_as_told(flags, WithLabels::no);
  if (flags.stretch) {
    write_picture(flags.out, stretched(rendering.image));
  } else {
    write_image(flags.out, rendering.image, rendering.header);
  }
  if (flags.json) {
    Json json{{"file", flags.out}};
    json.update(json_of(rendering));
    json["up_pa_deg"] = flags.up_pa_deg;
    fmt::print("{}\n", to_text(json));
  } else {
    const RaDec& centre = rendering.pointing.centre;
    fmt::print("{}: RA {:.5f}, Dec {:.5f}, {:g} degrees wide, exposed for {:.5g} ms\n", flags.out,
               wrap_angle(centre.ra) / degree, centre.dec / degree, rendering.fov_deg,
               rendering.header.exposure / millisecond);
  }
  return ExitStatus::success;
}

}  // namespace

Subcommand render_command() {
  return subcommand("render", "Draw the sky as the emulated camera sees it",
                    "--ra 83.8 --dec -1.2 --fov 20 --stretch -o orion.png", declare_render, render_frame);
}

}  // namespace starloop

#include "camera/devices/module.hpp"

#include <iterator>
#include <mutex>

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "camera/image/counts.hpp"
#include "camera/image/image_file.hpp"
#include "controller/base/json.hpp"
#include "controller/cli/program.hpp"
#include "controller/commands/propagate.hpp"
#include "controller/commands/render.hpp"
#include "controller/commands/sky.hpp"
#include "controller/commands/solve.hpp"
#include "controller/flight/recording/recording.hpp"

// The private half of the Python package. Each function takes a command's flags as words, and gives plain dicts and
// arrays, which starloop/ turns into its typed results.

namespace starloop {
namespace {

namespace py = pybind11;
using namespace py::literals;
using Texts = std::vector<std::string>;

/// The flags that name what a command prints or writes have no meaning here.
template <typename Flags>
Flags flags_from(const Texts& words, void (*declare)(FlagList&, Flags&)) {
  Flags flags;
  FlagList list;
  declare(list, flags);
  std::erase_if(list.flags, [](const Flag& flag) {
    constexpr std::array of_output{"images", "-o,--out", "--json", "--stretch", "--overlay", "--wcs", "--overwrite"};
    return std::ranges::count(of_output, flag.names) > 0;
  });
  for (const std::string& word : std::span(words.begin(), std::ranges::find(words, "--"))) {
    const std::string name = word.substr(0, word.find('='));
    if (std::ranges::count(list.flags, name, &Flag::names) == 0)
      throw py::type_error("unexpected keyword argument '" + replaced(name.substr(2), "-", "_") + "'");
  }
  parse_flags(list, words);
  return flags;
}

auto without_the_lock(const auto& job) {
  const py::gil_scoped_release others_may_run;
  return job();
}

template <typename Pixel>
py::array_t<Pixel> pixels_of(const cv::Mat_<Pixel>& grid) {
  return py::array_t<Pixel>({grid.rows, grid.cols}, {grid.step[0], sizeof(Pixel)}, grid[0]);
}

/// One row for each item. `part_of` gives a number, a vector or a matrix.
template <typename Item>
py::array_t<double> stacked(const std::vector<Item>& items, const auto& part_of) {
  using Part = std::remove_cvref_t<std::invoke_result_t<decltype(part_of), const Item&>>;
  std::vector<py::ssize_t> shape{std::ssize(items)};
  if constexpr (!std::is_arithmetic_v<Part>) {
    shape.push_back(Part::RowsAtCompileTime);
    if (Part::ColsAtCompileTime > 1) shape.push_back(Part::ColsAtCompileTime);
  }
  py::array_t<double> array(shape);
  double* next = array.mutable_data();
  for (const Item& item : items) {
    const Part part = std::invoke(part_of, item);
    if constexpr (std::is_arithmetic_v<Part>) {
      *next++ = part;
    } else {
      for (int index = 0; index < part.size(); ++index) *next++ = part(index / part.cols(), index % part.cols());
    }
  }
  return array;
}

py::dict dict_of(const Labels& labels) {
  py::list bodies;
  for (const auto& [body, centre_px, range, radius] : labels.bodies) {
    const Vector2 centre = centre_px.value_or(Vector2::Constant(NAN));
    bodies.append(py::dict("name"_a = name_of(body), "centre_px"_a = py::make_tuple(centre.x(), centre.y()),
                           "range_km"_a = range, "radius_deg"_a = radius / degree));
  }
  return py::dict("camera_from_icrf"_a = stacked(std::vector{labels.camera_from_icrf}, std::identity())[py::int_(0)],
                  "bodies"_a = bodies, "mask"_a = pixels_of(labels.mask), "depth_km"_a = pixels_of(labels.depth),
                  "stars_px"_a = stacked(labels.stars, &StarLabel::pixel),
                  "stars_icrf"_a = stacked(labels.stars, &StarLabel::direction),
                  "star_magnitudes"_a = stacked(labels.stars, &StarLabel::magnitude));
}

py::dict render_for_python(const Texts& words) {
  const RenderFlags flags = flags_from(words, declare_render);
  const Rendering rendering = without_the_lock([&] { return render_as_told(flags, WithLabels::yes); });
  return py::dict("counts"_a = pixels_of(rendering.image.pixels), "json"_a = to_text(json_of(rendering)),
                  "labels"_a = dict_of(*rendering.labels));
}

/// `array` has rows, columns and channels, in that order in memory.
Image image_in(const py::array& array) {
  constexpr py::ssize_t most_pixels = 1 << 28;
  const std::map<char, int> depths{{'B', CV_8U}, {'H', CV_16U}, {'f', CV_32F}};
  const auto depth = depths.find(array.dtype().char_());
  if (array.ndim() != 3 || array.size() == 0 || array.shape(2) > 4 || depth == depths.end() ||
      (array.flags() & py::array::c_style) == 0)
    throw InputError("a picture must be an array of rows and columns, with at most four channels");
  if (array.shape(0) * array.shape(1) > most_pixels) throw InputError("a picture may have at most 268 million pixels");
  return counts_from_channels(
      cv::Mat(static_cast<int>(array.shape(0)), static_cast<int>(array.shape(1)),
              CV_MAKETYPE(depth->second, static_cast<int>(array.shape(2))), const_cast<void*>(array.data())),
      "the array");
}

class SharedSolver {
 public:
  explicit SharedSolver(const Texts& words) : solver_(flags_from(words, declare_solve)) {}

  py::dict solve_array(const py::array& array) { return solve("", image_in(array)); }
  py::dict solve_file(const std::string& path) {
    return solve(path, without_the_lock([&] { return read_image(path); }));
  }

 private:
  py::dict solve(const std::string& file, const Image& image) {
    const Solution solution = without_the_lock([&] {
      const std::lock_guard one_at_a_time(mutex_);
      return solver_.solve(image);
    });
    const std::vector<StarMatch> matches = solution.attitude ? solution.attitude->matches : std::vector<StarMatch>();
    return py::dict("json"_a = to_text(json_of(file, solution)),
                    "matched_px"_a =
                        stacked(matches, [&](const StarMatch& match) { return solution.in_picture(match.spot.pixel); }),
                    "matched_sigma_px"_a = stacked(matches, [](const StarMatch& match) { return match.spot.sigma_px; }),
                    "matched_icrf"_a = stacked(matches, &StarMatch::direction));
  }

  std::mutex mutex_;
  FlaggedSolver solver_;
};

Texts sky_for_python(const Texts& words) {
  Texts lines;
  for (const BodyInSky& seen : sky_as_told(flags_from(words, declare_sky))) lines.push_back(to_text(json_of(seen)));
  return lines;
}

struct CatalogueFlags {
  ObserverFlags observer;
  std::string stars;
  bool deep = false;
};

void declare_catalogue(FlagList& list, CatalogueFlags& flags) {
  add_observer(list, flags.observer, "For apparent places");
  add_stars(list, flags.stars);
  list.add("--deep", &flags.deep, "With the fainter built-in stars");
}

py::dict stars_for_python(const Texts& words) {
  const CatalogueFlags flags = flags_from(words, declare_catalogue);
  DataFiles data;
  data.stars = flags.stars;
  data.deep_stars = flags.deep;
  const StarCatalogue catalogue = load_stars(data);
  const StarSky sky{catalogue, observer_of(flags.observer, ephemeris_of(flags.observer))};
  std::vector<StarId> ids(catalogue.size());
  std::iota(ids.begin(), ids.end(), 0);
  return py::dict("directions_icrf"_a = stacked(ids, [&](StarId id) { return sky.direction(id); }),
                  "magnitudes"_a = stacked(ids, [&](StarId id) { return catalogue[id].magnitude; }));
}

py::dict propagate_for_python(const Texts& words) {
  const PropagateFlags flags = flags_from(words, declare_propagate);
  Texts notes;
  const std::vector<OrbitRow> rows = without_the_lock(
      [&] { return propagate_as_told(flags, [&notes](const std::string& note) { notes.push_back(note); }).rows; });
  py::list epochs;
  for (const OrbitRow& row : rows) epochs.append(format_epoch(row.estimate.epoch, 6));
  const auto matrices = [&rows](bool are_there, const auto& part_of) {
    return are_there ? py::object(stacked(rows, part_of)) : py::none();
  };
  return py::dict("notes"_a = notes, "epochs_utc"_a = epochs,
                  "elapsed_s"_a = stacked(
                      rows, [&](const OrbitRow& row) { return row.estimate.epoch - rows.front().estimate.epoch; }),
                  "position_km"_a = stacked(rows, [](const OrbitRow& row) { return row.estimate.state.position; }),
                  "velocity_km_s"_a = stacked(rows, [](const OrbitRow& row) { return row.estimate.state.velocity; }),
                  "covariance_km_s"_a = matrices(!rows.front().estimate.covariance.isZero(0),
                                                 [](const OrbitRow& row) { return row.estimate.covariance; }),
                  "transition"_a = matrices(flags.transition, &OrbitRow::transition));
}

class LabelledRecording {
 public:
  LabelledRecording(const std::string& folder, bool is_trusted)
      : recording_(read_recording({folder, trust_if(is_trusted)}, {})),
        ephemeris_(load_ephemeris(recording_.rig.data)),
        catalogue_(load_stars(recording_.rig.data)) {
    for (const auto& [look, entry] : recording_.frames) entries_.push_back(&entry);
    for (const RecordedSet& set : recording_.sets) {
      for (const RecordedLook& look : set.looks) {
        for (const FrameTruth& truth : look.truth.frames) truths_.emplace(truth.frame, truth);
      }
    }
  }

  std::size_t size() const { return entries_.size(); }

  py::dict frame(std::size_t index) const {
    const Result<Frame> frame = load_frame(recording_, *entries_.at(index));
    if (!frame) throw InputError(frame.reason());
    const std::optional<Labels> labels = without_the_lock([&] { return labels_for(*frame); });
    return py::dict("counts"_a = pixels_of(frame->image.pixels), "number"_a = frame->number,
                    "shot"_a = name_of(shot_of(frame->number)), "epoch_utc"_a = format_epoch(frame->epoch, 6),
                    "exposure_s"_a = frame->exposure, "white"_a = frame->image.white,
                    "labels"_a = labels ? py::object(dict_of(*labels)) : py::none());
  }

 private:
  std::optional<Labels> labels_for(const Frame& frame) const {
    const Rig& rig = recording_.rig;
    const auto found = truths_.find(frame.number);
    if (found == truths_.end() || rig.telescope.enabled) return std::nullopt;
    const FrameTruth& truth = found->second;
    Lens lens = pictured_lens(rig);
    if (frame.shift) lens.principal_point += frame.shift->px;
    return labels_of({truth.camera_from_icrf, observer_at(ephemeris_, truth.epoch, truth.state)}, lens, ephemeris_,
                     catalogue_, rig.sky);
  }

  Recording recording_;
  Ephemeris ephemeris_;
  StarCatalogue catalogue_;
  std::vector<const FrameEntry*> entries_;
  std::map<std::uint64_t, FrameTruth> truths_;
};

}  // namespace

PYBIND11_MODULE(_core, module) {
  py::register_exception<InputError>(module, "InputError", PyExc_ValueError);
  module.attr("version") = STARLOOP_VERSION;
  module.def("program", [] { return (install_prefix() / "bin/starloop").string(); });
  module.def("render", render_for_python);
  module.def("sky", sky_for_python);
  module.def("stars", stars_for_python);
  module.def("propagate", propagate_for_python);
  py::class_<SharedSolver>(module, "Solver")
      .def(py::init<const Texts&>())
      .def("solve_array", &SharedSolver::solve_array)
      .def("solve_file", &SharedSolver::solve_file);
  py::class_<LabelledRecording>(module, "Recording")
      .def(py::init<const std::string&, bool>())
      .def("__len__", &LabelledRecording::size)
      .def("frame", &LabelledRecording::frame);
}

}  // namespace starloop

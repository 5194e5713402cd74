// Counts wrong fixes over random frames of the Moon, and gives the accuracy of each quality of map.
// usage: landmark_benchmark [FRAMES [FIRST]]

#include <cstdio>
#include <cstdlib>

#include "controller/base/process_tuning.hpp"
#include "ephem/core/parallel.hpp"
#include "ephem/core/statistics.hpp"
#include "tests/support/ground.hpp"

namespace starloop::test {
namespace {

struct Setup {
  const char* name;
  /// How far the estimate is from the truth, and the sigma that it claims, as shares of the height.
  double miss = 0.05;
  double sigma = 0.05;
  MapSettings map{};
  /// One frame in this many is tried.
  std::size_t stride = 5;
  std::vector<std::optional<GroundResult>> results{};
};

int print_row(const Setup& setup, std::size_t first) {
  int tried = 0;
  int wrong = 0;
  Moments nees;
  std::vector<double> low_errors;
  for (const std::optional<GroundResult>& result : setup.results) {
    tried += result ? 1 : 0;
    if (!result || !result->sighting) continue;
    nees.add(result->nees);
    if (result->height < 300) low_errors.push_back(result->error.norm());
    if (!result->is_wrong()) continue;
    ++wrong;
    std::printf("frame %zu is wrong by %.1f km, with a NEES of %.0f\n", first + (&result - setup.results.data()),
                result->error.norm(), result->nees);
  }
  std::printf("%-30s %6d %6zu %6d %9.2f %24.3f\n", setup.name, tried, nees.count(), wrong, nees.mean(),
              low_errors.empty() ? NAN : median(low_errors));
  return wrong;
}

int count_wrong(std::size_t frames, std::size_t first) {
  std::vector<Setup> setups{{.name = "the default map", .stride = 1},
                            {.name = "elsewhere, and sure of it", .miss = 1, .sigma = 0.05, .stride = 1},
                            {.name = "lost", .miss = 0.4, .sigma = 0.4, .stride = 20},
                            {.name = "coarsening 1, no errors", .map = {.coarsening = 1, .shift_km = 0, .warp_km = 0}},
                            {.name = "coarsening 1", .map = {.coarsening = 1}},
                            {.name = "coarsening 2, no errors", .map = {.shift_km = 0, .warp_km = 0}},
                            {.name = "coarsening 4", .map = {.coarsening = 4}},
                            {.name = "shift 0.5 km, warp 1 km", .map = {.shift_km = 0.5, .warp_km = 1}}};
  for (Setup& setup : setups) setup.results.resize(frames);
  const Ephemeris ephemeris;
  in_parallel(frames, [&](std::size_t index) {
    const GroundFrame frame = ground_frame(ephemeris, {}, first + index);
    for (Setup& setup : setups) {
      if (index % setup.stride == 0)
        setup.results[index] = measure_ground(ephemeris, Body::moon, frame, setup.miss * frame.height,
                                              setup.sigma * frame.height, setup.map, first + index);
    }
  });
  std::printf("%-30s %6s %6s %6s %9s %24s\n", "", "frames", "fixes", "wrong", "NEES (3)", "median km, below 300 km");
  int wrong = 0;
  for (const Setup& setup : setups) wrong += print_row(setup, first);
  return wrong;
}

}  // namespace
}  // namespace starloop::test

int main(int argc, char** argv) {
  starloop::tune_process();
  return starloop::test::count_wrong(argc > 1 ? std::atoi(argv[1]) : 1000, argc > 2 ? std::atoi(argv[2]) : 100'000) == 0
             ? 0
             : 1;
}

// Prints the limb fit's errors beside its sigmas, on emulated disks.

#include "tests/support/limbs.hpp"

#include <cstdio>

int main() {
  using namespace starloop;
  using test::LimbTrials;
  constexpr int count = 200;
  constexpr std::uint64_t seed = 1000;
  for (const LimbTrials& trials :
       {LimbTrials{"Moon"}, LimbTrials{.name = "Moon, no maps", .map_coarsening = 0},
        LimbTrials{.name = "Moon, 10 times overexposed", .overexposure = 10}, LimbTrials{"Earth", Body::earth},
        LimbTrials{.name = "Earth, sharp lens", .body = Body::earth, .blur_px = 0.35},
        LimbTrials{.name = "Earth, 10 times overexposed", .body = Body::earth, .overexposure = 10},
        LimbTrials{"Mars", Body::mars}, LimbTrials{"Jupiter", Body::jupiter}}) {
    const test::LimbScore score = score_of(trials, count, seed);
    std::printf("%-28s centre %.3f px RMS, NEES %.1f, %d of %d missed\n", trials.name, score.centre_px_rms,
                score.nees_mean, score.missed, count);
  }
}

// Counts wrong attitudes over emulated fields with false stars, from pixels. usage: identification_benchmark [FIELDS]

#include <array>
#include <atomic>
#include <cstdio>
#include <cstdlib>

#include <opencv2/core/utility.hpp>

#include "ephem/core/parallel.hpp"
#include "tests/support/fields.hpp"

int main(int argc, char** argv) {
  using namespace starloop;
  using test::Verdict;
  const int fields = argc > 1 ? std::atoi(argv[1]) : 10'000;
  cv::setNumThreads(0);
  std::array<std::atomic<int>, 3> counts{};
  in_parallel(fields, [&counts](std::size_t trial) {
    thread_local Solver solver({test::catalogue()});
    const Verdict verdict = test::identification_trial(solver, trial);
    ++counts[static_cast<std::size_t>(verdict)];
    if (verdict == Verdict::wrong) std::printf("field %zu is wrong\n", trial);
  });
  const auto count = [&counts](Verdict verdict) { return counts[static_cast<std::size_t>(verdict)].load(); };
  std::printf("%d fields: %d right, %d not solved, %d wrong\n", fields, count(Verdict::right), count(Verdict::unsolved),
              count(Verdict::wrong));
  return count(Verdict::wrong) == 0 ? 0 : 1;
}

// Counts wrong attitudes over emulated fields with false stars, from pixels. usage: identification_benchmark [FIELDS]

#include <array>
#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <thread>

#include <opencv2/core/utility.hpp>

#include "tests/support/fields.hpp"

int main(int argc, char** argv) {
  using namespace starloop;
  using test::Verdict;
  const int fields = argc > 1 ? std::atoi(argv[1]) : 10'000;
  cv::setNumThreads(0);
  std::atomic<int> next = 0;
  std::array<std::atomic<int>, 3> counts{};
  std::vector<std::jthread> workers(std::max(1U, std::thread::hardware_concurrency()));
  for (std::jthread& worker : workers) {
    worker = std::jthread([&] {
      Solver solver({test::catalogue()});
      for (int trial = next++; trial < fields; trial = next++) {
        const Verdict verdict = test::identification_trial(solver, trial);
        ++counts[static_cast<std::size_t>(verdict)];
        if (verdict == Verdict::wrong) std::printf("field %d is wrong\n", trial);
      }
    });
  }
  workers.clear();
  const auto count = [&counts](Verdict verdict) { return counts[static_cast<std::size_t>(verdict)].load(); };
  std::printf("%d fields: %d right, %d not solved, %d wrong\n", fields, count(Verdict::right), count(Verdict::unsolved),
              count(Verdict::wrong));
  return count(Verdict::wrong) == 0 ? 0 : 1;
}

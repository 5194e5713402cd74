// Counts wrong attitudes over emulated fields, from pixels. usage: identification_benchmark [FIELDS [FIRST]]

#include <cstdio>
#include <cstdlib>
#include <map>

#include "controller/base/process_tuning.hpp"
#include "ephem/core/parallel.hpp"
#include "ephem/core/statistics.hpp"
#include "ephem/core/text.hpp"
#include "tests/support/fields.hpp"

namespace starloop::test {
namespace {

struct Tally {
  std::map<Verdict, int> counts;
  Moments centre;
  Moments roll;

  void add(const Trial& trial) {
    ++counts[trial.verdict];
    if (trial.verdict != Verdict::right) return;
    centre.add(trial.centre_nees);
    roll.add(trial.roll_nees);
  }
};

int count_wrong(std::size_t fields, std::size_t first) {
  std::vector<Trial> trials(fields);
  in_parallel(fields, [&](std::size_t index) {
    thread_local Solver solver({catalogue()});
    trials[index] = identification_trial(solver, first + index);
  });
  std::map<std::string, Tally> tallies;
  for (const Trial& trial : trials) {
    if (trial.verdict == Verdict::wrong)
      std::printf("field %zu is wrong: %.1f degrees, %s; NEES %.0f and %.0f\n", first + (&trial - trials.data()),
                  trial.fov_deg, trial.kind.c_str(), trial.centre_nees, trial.roll_nees);
    tallies["all"].add(trial);
    tallies[trial.fov_deg < 5 ? "under 5 degrees" : (trial.fov_deg < 60 ? "5 to 60 degrees" : "over 60 degrees")].add(
        trial);
    for (const std::string_view oddity : split_words(trial.kind.empty() ? "plain" : std::string_view(trial.kind)))
      tallies[std::string(oddity)].add(trial);
  }
  std::printf("%-16s %6s %10s %6s %15s %13s\n", "", "right", "not solved", "wrong", "centre NEES (2)", "roll NEES (1)");
  for (auto& [name, tally] : tallies)
    std::printf("%-16s %6d %10d %6d %15.2f %13.2f\n", name.c_str(), tally.counts[Verdict::right],
                tally.counts[Verdict::unsolved], tally.counts[Verdict::wrong], tally.centre.mean(), tally.roll.mean());
  return tallies["all"].counts[Verdict::wrong];
}

}  // namespace
}  // namespace starloop::test

int main(int argc, char** argv) {
  starloop::tune_process();
  return starloop::test::count_wrong(argc > 1 ? std::atoi(argv[1]) : 10'000, argc > 2 ? std::atoi(argv[2]) : 100'000) ==
                 0
             ? 0
             : 1;
}

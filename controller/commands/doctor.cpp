#include "controller/bench/doctor.hpp"

#include <fmt/core.h>

#include "controller/cli/arguments.hpp"
#include "controller/json.hpp"
#include "controller/run/interrupt.hpp"

namespace starloop {

ExitStatus doctor_command(const DoctorFlags& flags) {
  const Rig rig = rig_of(flags.rig);
  ExitStatus status = ExitStatus::success;
  const auto report = [&](const Diagnosis& diagnosis) {
    const auto& [check, health, finding, advice] = diagnosis;
    if (health == Health::failed) status = ExitStatus::not_passed;
    if (flags.json) {
      fmt::print("{}\n",
                 to_text({{"check", check}, {"health", name_of(health)}, {"finding", finding}, {"advice", advice}}));
    } else {
      fmt::print("{:<9}{:<13}{}\n", health == Health::ok ? "ok" : upper_case(name_of(health)), check, finding);
      if (!advice.empty()) fmt::print("{:<22}{}\n", "", advice);
    }
    std::fflush(stdout);
  };
  report({"rig", Health::ok,
          rig.bench.kind == BenchKind::none ? "it is sound, and has no bench to look at"
                                            : fmt::format("it is sound, and its bench is {}",
                                                          rig.bench.kind == BenchKind::lab ? "a lab's" : "emulated")});
  if (rig.bench.kind == BenchKind::none) return status;
  catch_interrupts();
  return examine_bench(rig, {own_program(), print_note}, report) ? status : ExitStatus::node_failed;
}

}  // namespace starloop

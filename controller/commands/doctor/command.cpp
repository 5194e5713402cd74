#include <fmt/core.h>

#include "controller/base/interrupt.hpp"
#include "controller/base/json.hpp"
#include "controller/base/progress.hpp"
#include "controller/base/spawn.hpp"
#include "controller/cli/rig_flags.hpp"
#include "controller/commands/doctor/examination.hpp"

namespace starloop {
namespace {

struct DoctorFlags {
  RigFlags rig;
  bool json = false;
};

void declare_doctor(FlagList& list, DoctorFlags& flags) {
  add_rig(list, flags.rig);
  add_json(list, flags.json);
}

ExitStatus examine(const DoctorFlags& flags) {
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

}  // namespace

Subcommand doctor_command() {
  return subcommand("doctor", "Check a bench's devices and optics, and say what to change", "bench_emulated",
                    declare_doctor, examine);
}

}  // namespace starloop

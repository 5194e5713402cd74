#include "controller/base/process_tuning.hpp"
#include "controller/cli/program.hpp"

namespace starloop {

Program main_program() {
  return {"starloop",
          "Starloop: a hardware-in-the-loop testbed for optical navigation.",
          {
              STARLOOP_COMMAND(run),       STARLOOP_COMMAND(init),   STARLOOP_COMMAND(campaign),
              STARLOOP_COMMAND(calibrate), STARLOOP_COMMAND(doctor), STARLOOP_COMMAND(show),
              STARLOOP_COMMAND(test),      STARLOOP_COMMAND(replay), STARLOOP_COMMAND(import),
              STARLOOP_COMMAND(report),    STARLOOP_COMMAND(od),     STARLOOP_COMMAND(propagate),
              STARLOOP_COMMAND(range),     STARLOOP_COMMAND(study),  STARLOOP_COMMAND(solve),
              STARLOOP_COMMAND(render),    STARLOOP_COMMAND(sky),    STARLOOP_COMMAND(keys),
              STARLOOP_COMMAND(node),      STARLOOP_COMMAND(keygen), STARLOOP_COMMAND(completion),
          },
          "Examples:\n  starloop run lunar_transfer\n  starloop init my_rig.toml\n  starloop solve night.jpg\n"
          "  starloop COMMAND --help"};
}

}  // namespace starloop

int main(int argc, char** argv) {
  starloop::tune_process();
  return starloop::run_program(starloop::main_program, argc, argv);
}

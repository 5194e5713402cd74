#include "controller/cli/program.hpp"

namespace starloop {

Program range_program() {
  return {"starloop range",
          "Learn a satellite's range from a pass of its angles.",
          {STARLOOP_COMMAND(train), STARLOOP_COMMAND(retrain), STARLOOP_COMMAND(predict), STARLOOP_COMMAND(verdict)}};
}

}  // namespace starloop

int main(int argc, char** argv) { return starloop::run_program(starloop::range_program, argc, argv); }

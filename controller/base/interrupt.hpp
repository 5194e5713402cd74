#pragma once

namespace starloop {

/// From now on, SIGINT, SIGTERM and SIGHUP only set a flag.
void catch_interrupts();

/// Throws Interrupted once that flag is set.
void throw_if_interrupted();

}  // namespace starloop

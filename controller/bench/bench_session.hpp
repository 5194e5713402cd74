#pragma once

#include "controller/bench/bus_devices.hpp"

namespace starloop {

/// A bench with its nodes running and no flight, for measuring it. `rig` must outlive it.
struct BenchSession {
  BenchSession(const Rig& rig, const LoopHooks& hooks)
      : ephemeris(load_world(rig.data).ephemeris),
        loop(rig, ephemeris, std::nullopt, true, hooks),
        devices(loop, rig) {}

  Ephemeris ephemeris;
  Loop loop;
  BusDevices devices;
};

}  // namespace starloop

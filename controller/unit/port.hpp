#pragma once

#include <filesystem>
#include <string>

#include <sys/types.h>

#include "controller/rig/unit.hpp"

namespace starloop {

/// The serial port, socket or pipe that a unit's lines come from, and the program that the rig starts for it, if any.
class UnitPort {
 public:
  /// A port is given `timeout_s` to appear when a program has been started. Throws DeviceError.
  UnitPort(const UnitSettings& unit, const std::filesystem::path& folder, double timeout_s);

  int descriptor() const { return file_.number; }
  const std::string& name() const { return name_; }

 private:
  struct File {
    int number = -1;

    File() = default;
    File(const File&) = delete;
    File& operator=(const File&) = delete;
    ~File();
  };

  struct Child {
    pid_t pid = 0;

    Child() = default;
    Child(const Child&) = delete;
    Child& operator=(const Child&) = delete;
    ~Child();
  };

  void start(const UnitSettings& unit, const std::filesystem::path& folder);

  Child child_;
  File file_;
  std::string name_;
};

}  // namespace starloop

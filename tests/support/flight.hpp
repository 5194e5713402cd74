#pragma once

#include "controller/base/sqlite.hpp"
#include "controller/flight/flight.hpp"
#include "tests/support/process.hpp"

namespace starloop::test {

/// A finished run, with what each node was sent.
struct Flight {
  explicit Flight(const Rig& rig, RunOptions options = {}) {
    const auto listen = [this](Role to, const Wire& wire) {
      if (wire.topic != Heartbeat::route.topic) heard[to].push_back({wire.topic, wire.header});
    };
    options.loop = {.program = program_path(), .on_send = listen};
    outcome = fly(rig, folder, options);
  }

  std::vector<SqlRow> query(const std::string& sql) const {
    return Database(folder.path() / "log.sqlite", Database::Access::read).query(sql);
  }
  double number(const std::string& sql) const { return std::get<double>(query(sql).at(0).at(0)); }

  Scratch scratch;
  OutputFolder folder{scratch / "run", run_files, false};
  std::map<Role, std::vector<Wire>> heard;
  Outcome outcome;
};

}  // namespace starloop::test

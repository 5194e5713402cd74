#pragma once

#include "camera/measuring/solver.hpp"
#include "controller/base/json_fwd.hpp"
#include "controller/cli/observer_flags.hpp"

namespace starloop {

struct SolveFlags {
  std::vector<std::string> images;
  std::optional<double> fov_deg;
  ObserverFlags observer;
  std::string stars;
  std::string body;
  std::vector<std::string> overrides;
  std::optional<double> gamma;
  std::string sun;
  std::optional<double> radius_deg;
  std::optional<double> flattening;
  std::string pole = "0,-1,0";
  double threshold_sigma = 5;
  std::string overlay;
  std::string wcs;
  bool json = false;
};

void declare_solve(FlagList& list, SolveFlags& flags);

/// Solves pictures as the flags ask, and keeps its catalogue and indexes between them. Throws InputError.
class FlaggedSolver {
 public:
  explicit FlaggedSolver(SolveFlags flags);
  FlaggedSolver(const FlaggedSolver&) = delete;
  FlaggedSolver& operator=(const FlaggedSolver&) = delete;

  Solution solve(const Image& image);

 private:
  SolveFlags flags_;
  SolveOptions options_;
  StarCatalogue catalogue_;
  Ephemeris ephemeris_;
  std::optional<Observer> observer_;
  Solver solver_;
};

Json json_of(const std::string& file, const Solution& solution);

}  // namespace starloop

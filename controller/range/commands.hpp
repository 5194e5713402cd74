#pragma once

#include "controller/commands/commands.hpp"

namespace starloop {

struct TrainFlags {
  /// A rig to train on, or a model to retrain.
  std::string file;
  std::string tle;
  std::string near;
  std::string out;
  std::optional<std::string> seed;
  std::vector<std::string> overrides;
  bool overwrite = false;
  bool json = false;
  bool quiet = false;
};
ExitStatus train_command(const TrainFlags& flags);
ExitStatus retrain_command(const TrainFlags& flags);

struct PredictFlags {
  std::string model;
  std::vector<std::string> observations;
  std::string out;
  std::vector<std::string> overrides;
  bool overwrite = false;
  bool json = false;
};
ExitStatus predict_command(const PredictFlags& flags);

struct VerdictFlags {
  std::string model;
  int runs = 50;
  std::optional<std::string> seed;
  std::vector<std::string> overrides;
  bool json = false;
  bool quiet = false;
};
ExitStatus verdict_command(const VerdictFlags& flags);

}  // namespace starloop

#pragma once

#include "ephem/core/names.hpp"

namespace starloop {

enum class Architecture { lstm, bilstm, gru, lstm_gru, bilstm_gru };
std::span<const std::string_view> names_of(Architecture);

enum class RangeForm {
  /// The network learns what a circular orbit through the angles leaves out.
  correction,
  /// It learns the whole range, as in Yun and others (2024).
  plain
};
std::span<const std::string_view> names_of(RangeForm);

struct RangeSettings {
  Architecture architecture = Architecture::bilstm_gru;
  RangeForm form = RangeForm::correction;
  int hidden = 32;
  double dropout = 0.01;

  int draws = 400;
  double valid_days = 5;
  double cadence_s = 10;

  int epochs = 40;
  int batch = 90;
  double learning_rate = 0.005;
  double l2 = 1e-6;

  double radius_sigma_km = 2;
  double along_track_limit_km = 500;
};

}  // namespace starloop

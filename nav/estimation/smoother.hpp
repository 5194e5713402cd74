#pragma once

#include <span>

#include "nav/estimation/belief.hpp"

namespace starloop {

/// One step of a filter, as it was linearised: a coast or an impulse, then the measurements that were accepted.
struct FilterStep {
  struct Update {
    Observation observation;
    Vector correction;  // what the filter added to its mean
  };

  Epoch epoch;
  Matrix transition;
  Matrix noise_root;
  Vector predicted_mean;
  std::vector<Update> updates{};
};

/// The best belief at the end of each step, given every measurement: the smoother of Rauch, Tung and Striebel, in
/// square-root form. Going backward, with F the next step's transition and x-, P- the prediction for that step,
///
///   C = P F' (P-)^-1,    x += C (x_smoothed - x-),    P += C (P_smoothed - P-) C'.
///
/// It keeps the filter's linearisation, noise and editing. The backward pass needs an optimal forward pass, so that is
/// run again here with considered unknowns estimated too.
std::vector<Belief> smooth(const Belief& first, std::span<const FilterStep> steps);

}  // namespace starloop

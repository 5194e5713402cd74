#pragma once

#include <deque>
#include <map>
#include <string>
#include <variant>

#include "nav/sightings/accelerometer.hpp"
#include "nav/sightings/sighting_model.hpp"

namespace starloop {

struct Residual {
  BodyId body = Body::moon;
  Verdict verdict;
};

/// The filter, fed with sightings and an accelerometer's readings, and on the watch for manoeuvres that it was not told
/// of.
///
/// It remembers what it did over its last few legs. When the residuals show a push in one of them, or in all, it goes
/// back and does that again with noise enough for the push. The smoother then sees the same noise in the same place.
class SightingFilter {
 public:
  struct Options {
    double edit_sigma = 3;
    bool finds_manoeuvres = true;
    bool keeps_steps = true;
  };

  /// The forces and both models must outlive it, and `unknowns` must hold the models' own.
  SightingFilter(const ForceModel& forces, const StateEstimate& prior, const Unknowns& unknowns,
                 const SightingModel& sightings, const AccelerometerModel& accelerometer, const Options& options);

  const Belief& belief() const { return filter_.belief(); }
  /// The belief's orbit. While rejected or missing sightings hint at a manoeuvre, its covariance covers that too.
  StateEstimate orbit() const;

  /// The readings are in order, and lie between the belief's time and this one.
  void coast_to(const Epoch& epoch, std::span<const Thrust> readings = {});

  /// Takes sightings of the belief's instant, and adds to `events` what it found.
  std::vector<Residual> update(std::span<const Sighting> sightings, std::vector<std::string>& events);

  /// Says whether the nearest body that was looked for in this set was not there. A spacecraft that has been seen to
  /// manoeuvre may have done so again.
  void note_loss(bool is_lost);

  /// A burn as it was commanded. An accelerometer's reading of it will take its place.
  void burn(const Vector3& delta_v, const Matrix3& covariance);

  /// A jump that puts all that went before in doubt.
  void start_again(const State& change, const Matrix6& covariance);

  /// Has the smoother report the present moment.
  void keep();
  std::vector<StateEstimate> smoothed() const { return smoothed_orbits(filter_, kept_steps_); }

 private:
  struct Coast {
    Epoch end;
    std::vector<Thrust> readings;
    double noise_density = 0;
  };
  struct Impulse {
    State change;
    Matrix6 covariance;
  };
  struct Keep {};
  using Deed = std::variant<std::vector<Sighting>, Impulse, Keep>;

  /// A coast, and all that was done at its end.
  struct Leg {
    Coast coast;
    std::vector<Deed> deeds{};
    Filter::Mark start{};
    std::size_t kept_before = 0;
  };

  /// A rejected sighting, until its body is accepted again.
  struct Doubt {
    BodyId body;
    Epoch epoch;
    KickEvidence::Clue clue;
  };

  void begin(Leg& leg);
  void allow_for_curvature(const StateEstimate& start);
  void perform(const Deed& deed);
  void record(Deed deed);
  void redo();
  void weigh(std::span<const Sighting> sightings);
  std::optional<Belief> settled_belief(std::span<const Sighting> sightings) const;
  bool take_reading_for_burn(const Thrust& reading);
  KickEvidence::Finding likeliest_kick() const;
  void look_for_manoeuvres(std::vector<std::string>& events);

  const ForceModel& forces_;
  const SightingModel& sightings_;
  const AccelerometerModel& accelerometer_;
  Options options_;
  Filter filter_;
  std::deque<Leg> legs_;
  std::vector<Doubt> doubts_;
  std::vector<Residual> residuals_;  // of the last sightings
  std::vector<std::size_t> kept_steps_;
  /// Noise that the residuals have called for in every leg.
  double steady_density_ = 0;
  double largest_manoeuvre_ = 0;
  std::optional<Epoch> lost_since_;
};

}  // namespace starloop

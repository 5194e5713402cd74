#pragma once

#include <map>

#include "nav/looks/targets.hpp"
#include "nav/looks/techniques.hpp"

namespace starloop {

/// Decides where each camera head looks, and remembers what has been missed and where the heads were left.
class LookPlanner {
 public:
  /// `ephemeris` must outlive the planner.
  LookPlanner(const Ephemeris& ephemeris, TargetSettings settings, double fov)
      : ephemeris_(ephemeris),
        settings_(std::move(settings)),
        fov_(fov),
        techniques_(fov),
        heads_(settings_.in_turn ? 1 : settings_.per_set) {}

  /// Takes in turn the visible body, within a head's reach, that would tell most given those already taken.
  /// `position_sigma` is the doubt to allow for in finding them. A camera that nav cannot turn has its `pointing`
  /// given.
  std::vector<Look> plan(const Belief& belief, const SightingModel& model, double position_sigma,
                         const std::optional<Pointing>& pointing = {});

  void note(const Sighting& sighting);
  /// `is_explained` when other sightings show that the estimate is not to blame.
  void note_absence(const BodyId& body, bool is_explained) {
    records_[body].absences = is_explained ? 0 : records_[body].absences + 1;
  }

 private:
  struct Record {
    int misses = 0;    // since it was last seen, for any reason
    int absences = 0;  // those in which the camera worked, and it was not there
    double sigma = 3 * arcsec;
    Technique technique = Technique::outline;  // for this set
  };
  struct Head {
    std::optional<Vector3> direction;
    Epoch since;
    double up_pa = 0;
  };

  void choose_techniques(const Belief& belief, const SightingModel& model, const Observer& observer,
                         std::vector<ApparentBody>& targets, const std::optional<Pointing>& pointing);
  bool is_by_landmarks(const BodyId& body) { return records_[body].technique == Technique::landmarks; }
  void note_look(const BodyId& body);
  Look look_at(const ApparentBody& body, const Belief& belief, const Pointing& pointing, double sigma);
  double reach_of(const Head& head, const Epoch& epoch) const;
  Belief after_sighting(const Belief& belief, const SightingModel& model, const ApparentBody& body);
  double worth_of(const Belief& belief, const SightingModel& model, const ApparentBody& body);
  std::vector<Look> plan_in_turn(const Belief& belief, const SightingModel& model, const Observer& observer,
                                 std::span<const ApparentBody> targets);
  std::vector<Look> plan_in_field(const Belief& belief, const SightingModel& model,
                                  std::span<const ApparentBody> targets, const Pointing& pointing);
  bool reaches(const Head& head, Look& look, const Observer& observer) const;
  Vector3 aim_for(const ApparentBody& body, const Observer& observer);
  std::vector<Look> looks_at(const ApparentBody& body, const Belief& belief, const Observer& observer);

  const Ephemeris& ephemeris_;
  TargetSettings settings_;
  double fov_;
  TechniqueMemory techniques_;
  std::map<BodyId, Record> records_;
  std::vector<Head> heads_;
  std::optional<BodyId> turning_to_;
  std::optional<Epoch> last_set_;
  double position_sigma_ = 0;
  int horizon_looks_ = 0;
};

}  // namespace starloop

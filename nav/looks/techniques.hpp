#pragma once

#include <map>

#include "ephem/sky/apparent.hpp"
#include "nav/sightings/sighting_model.hpp"

namespace starloop {

/// A body's outline is its limb, or its light as a point if it is too small for that.
enum class Technique { outline, landmarks };

/// What a sighting would leave of a belief, if it agreed with it.
Belief after_agreeing(const Belief& belief, const SightingModel& model, const Sighting& sighting);

/// Remembers what each technique last gave for each body, to say what it would tell now. One that has not been used at
/// about the present height is thought well of, and so gets its turn.
class TechniqueMemory {
 public:
  explicit TechniqueMemory(double fov) : fov_(fov) {}

  Sighting expected(const ApparentBody& body, Technique technique, const Epoch& epoch) const;

  /// The one that would shrink the doubt more, with a penalty for each time running that it failed.
  Technique better(const Belief& belief, const SightingModel& model, const ApparentBody& body) const;

  /// It counts as failed until note() hears of it.
  void note_look(const BodyId& body, Technique technique);
  void note(const Sighting& sighting);

  double failures(const BodyId& body, Technique technique) const { return memory_of(body, technique).failures; }

 private:
  struct Memory {
    std::optional<Sighting> last;
    double failures = 0;
  };

  const Memory& memory_of(const BodyId& body, Technique technique) const;

  double fov_;
  std::map<std::pair<BodyId, Technique>, Memory> memories_;
};

}  // namespace starloop

#pragma once

#include "controller/nodes/platform/platform.hpp"
#include "controller/nodes/truth/records.hpp"
#include "controller/rig/rig.hpp"

namespace starloop {

/// Works out what was truly so, for sets and looks to be scored against. None of it reaches a node.
class AnswerKey {
 public:
  /// The report is drawn about `centre`. `world` must outlive the key.
  AnswerKey(const Rig& rig, const World& world, const BodyModel& centre);

  /// Each has its truth, and no results yet.
  SetRecord set_at(std::size_t index, const Epoch& epoch, const State& state) const;
  LookRecord look_of(const Order& order, const ByShot<TrueScene>& scenes) const;

  /// The angle between the two nearest bodies that the set looks for. NaN with fewer.
  double separation_in(const SetRecord& set) const;

 private:
  const World& world_;
  std::unique_ptr<const Platform> platform_;
  StarCatalogue catalogue_;
  Lens lens_;
  std::vector<BodyId> charted_;
};

}  // namespace starloop

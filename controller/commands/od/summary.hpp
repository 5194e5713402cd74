#pragma once

#include "controller/commands/od/result.hpp"
#include "controller/page/table.hpp"

namespace starloop {

/// The contents of summary.json, on one line when `indent` is negative.
std::string od_summary_json(const OdRig& rig, const OdInputs& inputs, const OdResult& result, int indent);

/// What a residual's component is called, and the unit that people read it in.
struct Component {
  std::string name;
  std::string unit;
  double size;
};
Component component_of(Observable observable, int axis);

// For people. The first two have the form of Cho's Tables 4 and 5.
Table residual_table(const Arc& arc, const OdResult& result);
Table difference_table(std::span<const Difference> differences);
Table estimate_table(const OdResult& result);
Table manoeuvre_table(const OdResult& result);
Table track_table(const Arc& arc, const OdResult& result);

/// A row for each component of each measurement.
Table residual_rows(const Arc& arc, const OdResult& result);

std::string od_summary_text(const OdRig& rig, const OdInputs& inputs, const OdResult& result);

}  // namespace starloop

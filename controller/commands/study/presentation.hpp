#pragma once

#include "controller/commands/study/results.hpp"
#include "controller/page/page.hpp"

namespace starloop {

/// One row for each point and method, in full precision.
Table data_table(std::span<const PointResult> points);

/// One JSON object a line, with the same columns.
std::string json_lines(const StudyCase& study_case, const CaseResult& result);

/// For people: one row a point. Empty for a sweep too long to read.
std::optional<Table> summary_table(const CaseResult& result);

void add_case(Page& page, const StudyCase& study_case, const CaseResult& result);

}  // namespace starloop

#pragma once

#include "controller/flight/report/log_reader.hpp"
#include "controller/page/page.hpp"

namespace starloop {

/// The fixes' methods, then the filter and the smoother. A method's place here is its colour.
std::vector<std::string> estimator_names();

Chart trajectory_chart(LogReader& log);
Chart separation_chart(LogReader& log);
/// One for each method that gave a position, best first, with its 3-sigma bound.
std::vector<Chart> error_charts(LogReader& log);
std::vector<Chart> residual_charts(LogReader& log);
/// Empty unless the attitude was continuous.
std::vector<Chart> attitude_charts(LogReader& log);

/// Empty for a run that found none.
std::vector<Chart> landmark_charts(LogReader& log);
Chart timing_chart(LogReader& log);

/// Each method's and each body's error in two runs.
std::vector<Chart> comparison_charts(LogReader& first, LogReader& second);

}  // namespace starloop

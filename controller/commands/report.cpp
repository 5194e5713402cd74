#include <fmt/core.h>

#include "controller/commands/commands.hpp"
#include "controller/report/run_report.hpp"
#include "ephem/core/text.hpp"

namespace starloop {

ExitStatus report_command(const ReportFlags& flags) {
  const bool is_comparison = flags.runs.size() == 2;
  const std::string html = is_comparison ? comparison_report(flags.runs[0], flags.runs[1]) : run_report(flags.runs[0]);
  const std::filesystem::path usual =
      is_comparison ? "comparison.html" : std::filesystem::path(flags.runs[0]) / "report.html";
  const std::filesystem::path path = flags.out.empty() ? usual : std::filesystem::path(flags.out);
  write_file(path, html);
  fmt::print("{}\n", path.string());
  return ExitStatus::success;
}

}  // namespace starloop

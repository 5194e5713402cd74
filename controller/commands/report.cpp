#include <fmt/core.h>

#include "controller/cli/arguments.hpp"
#include "controller/flight/report/run_report.hpp"
#include "ephem/core/text.hpp"

namespace starloop {
namespace {

struct ReportFlags {
  std::vector<std::string> runs;
  std::string out;
  bool trust = false;
};

void declare_report(FlagList& list, ReportFlags& flags) {
  list.add("runs", &flags.runs, "One run's folder, or two to compare").at_most(2).required();
  list.add("-o,--out", &flags.out, "By default the run's report.html, or comparison.html here").takes("FILE");
  add_trust(list, flags.trust);
}

ExitStatus write_report(const ReportFlags& flags) {
  const bool is_comparison = flags.runs.size() == 2;
  const OpenedFolder first(flags.runs[0], trust_if(flags.trust));
  const std::string html =
      is_comparison ? comparison_report(first, {flags.runs[1], trust_if(flags.trust)}) : run_report(first);
  const std::filesystem::path usual =
      is_comparison ? "comparison.html" : std::filesystem::path(flags.runs[0]) / "report.html";
  const std::filesystem::path path = flags.out.empty() ? usual : std::filesystem::path(flags.out);
  (flags.out.empty() ? write_file : write_where_told)(path, html);
  fmt::print("{}\n", path.string());
  return ExitStatus::success;
}

}  // namespace

Subcommand report_command() {
  return subcommand("report", "Write a run's report again, or compare two runs",
                    "runs/first runs/second -o comparison.html", declare_report, write_report);
}

}  // namespace starloop

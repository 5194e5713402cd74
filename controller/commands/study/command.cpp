#include <fmt/format.h>

#include "controller/base/output_folder.hpp"
#include "controller/cli/arguments.hpp"
#include "controller/commands/study/presentation.hpp"
#include "controller/rig/shipped.hpp"

namespace starloop {
namespace {

struct StudyFlags {
  std::string file;
  std::vector<std::string> bodies;
  std::optional<double> sigma_deg;
  std::optional<std::string> trials;
  std::optional<std::string> seed;
  std::vector<std::string> overrides;
  std::string out;
  bool overwrite = false;
  bool json = false;
};

void declare_study(FlagList& list, StudyFlags& flags) {
  list.add("file", &flags.file, "A TOML study file").offers(shipped_rigs);
  list.add("--body", &flags.bodies, "Without a file: where a body is, with the observer at the origin")
      .takes("X,Y[,Z]")
      .repeated();
  list.add("--sigma-deg", &flags.sigma_deg, "Without a file: the noise of each angle");
  list.add("--trials", &flags.trials, "Without a file: how many; 5000 by default").takes("N");
  list.add("--seed", &flags.seed, "Replaces the seed").takes("N");
  add_overrides(list, flags.overrides, "Replaces CASE.KEY; `starloop keys --study` lists them");
  list.add("-o,--out", &flags.out, "The folder for plots and CSV; for a file, a new one under runs/ by default")
      .takes("DIR");
  list.add("--overwrite", &flags.overwrite, "Replace a study that the folder holds");
  add_json(list, flags.json);
}

/// The flags are a study of one case, and take the same path as a file.
Study study_of_flags(const StudyFlags& flags) {
  if (!flags.sigma_deg || flags.bodies.empty() || (flags.bodies.size() < 2 && flags.overrides.empty()))
    throw InputError("give a study file, or --body for each of two or more bodies, and --sigma-deg");
  std::vector<std::string> bodies;
  for (const std::string& body : flags.bodies) {
    const std::size_t count = split(body, ',').size();
    if (count != 2 && count != 3) throw InputError(fmt::format("--body is \"{}\", but must be X,Y or X,Y,Z", body));
    const Vector3 place = parse_vector("--body", count == 2 ? body + ",0" : body);
    bodies.push_back(fmt::format("[{}]", fmt::join(place.data(), place.data() + count, ",")));
  }
  std::vector<std::string> overrides{
      fmt::format("study.bodies=[{}]", fmt::join(bodies, ",")),
      fmt::format("study.sigma_deg={}", within("--sigma-deg", *flags.sigma_deg, 1e-10, 30))};
  if (flags.trials) overrides.push_back("study.trials=" + *flags.trials);
  overrides.insert(overrides.end(), flags.overrides.begin(), flags.overrides.end());
  return read_study({"the command line", "[study]"}, overrides);
}

Study study_of(StudyFlags flags) {
  if (flags.seed) flags.overrides.push_back("seed=" + *flags.seed);
  if (flags.file.empty()) return study_of_flags(flags);
  if (!flags.bodies.empty() || flags.sigma_deg || flags.trials) {
    throw InputError(
        "--body, --sigma-deg and --trials are for a study without a file; with one, use --set CASE.KEY=VALUE");
  }
  return read_study(read_rig_named(flags.file), flags.overrides);
}

ExitStatus run_study(const StudyFlags& flags) {
  const Study study = study_of(flags);
  std::vector<std::string> files{"study.html"};
  for (const StudyCase& study_case : study.cases)
    files.insert(files.end(), {study_case.name + ".csv", study_case.name + ".timeline.csv"});
  std::optional<OutputFolder> folder;
  if (!flags.out.empty() || !flags.file.empty())
    folder.emplace(flags.out.empty() ? unused_folder_for(flags.file) : std::filesystem::path(flags.out), files,
                   flags.overwrite);

  Page page(study.title);
  for (const StudyCase& study_case : study.cases) {
    const CaseResult result = run_case(study_case, study.seed);
    if (flags.json) {
      fmt::print("{}", json_lines(study_case, result));
    } else {
      const auto table = summary_table(result);
      fmt::print("{}\n{}\n", study_case.title,
                 table ? to_plain_text(*table) : fmt::format("a sweep of {} points\n", result.points.size()));
    }
    std::fflush(stdout);
    if (!folder) continue;
    add_case(page, study_case, result);
    write_file(folder->path() / (study_case.name + ".csv"), to_csv(data_table(result.points)));
    if (!result.timeline.empty())
      write_file(folder->path() / (study_case.name + ".timeline.csv"), to_csv(data_table(result.timeline)));
  }
  if (folder) {
    write_file(folder->path() / files.front(), page.html());
    fmt::print(flags.json ? stderr : stdout, "The plots are in {}, with the CSV files beside it.\n",
               (folder->path() / files.front()).string());
  }
  return ExitStatus::success;
}

}  // namespace

Subcommand study_command() {
  return subcommand("study", "Compare position fixes from ideal angles, by Monte Carlo",
                    "--body=1,0 --body=0,1 --body=-7,7 --sigma-deg 1", declare_study, run_study);
}

}  // namespace starloop

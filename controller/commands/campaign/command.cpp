#include <set>

#include <fmt/core.h>

#include "controller/base/interrupt.hpp"
#include "controller/base/json.hpp"
#include "controller/base/output_folder.hpp"
#include "controller/base/progress.hpp"
#include "controller/base/spawn.hpp"
#include "controller/cli/rig_flags.hpp"
#include "controller/commands/campaign/presentation.hpp"
#include "controller/commands/campaign/scheduler.hpp"
#include "controller/rig/rig_keys.hpp"
#include "ephem/core/parallel.hpp"

namespace starloop {
namespace {

namespace fs = std::filesystem;

// Slurm numbers an array's tasks below MaxArraySize, which is 1001 unless a cluster raises it.
constexpr std::size_t usual_slurm_tasks = 1000;
constexpr double largest_seed = 4e9;
constexpr std::size_t usual_seeds = 10;
const std::vector<std::string> campaign_files{"campaign.json", "rig.toml",    "runs.csv",
                                              "summary.json",  "report.html", "job.sbatch"};

struct CampaignFlags {
  /// A rig, or the folder of a campaign to resume.
  std::string source;
  std::string seeds;
  std::vector<std::string> sweeps;
  std::vector<std::string> overrides;
  std::string out;
  std::optional<int> jobs;
  std::optional<int> slurm_tasks;
  std::string part;
  bool retry = false;
  bool trust = false;
  bool keep_runs = false;
  bool overwrite = false;
  bool json = false;
  bool quiet = false;
};

void declare_campaign(FlagList& list, CampaignFlags& flags) {
  list.add("rig", &flags.source, "A rig, or the folder of a campaign to resume").required().offers(shipped_rigs);
  list.add("--seeds", &flags.seeds, "How many, from the rig's own, or a range; 10 by default").takes("N|FIRST-LAST");
  list.add("--sweep", &flags.sweeps, "Fly every seed with each of these values; several sweeps multiply")
      .takes("KEY=A,B,...")
      .repeated()
      .offers(flight_keys_to_set);
  add_overrides(list, flags.overrides, "Replaces a rig key in every run").offers(flight_keys_to_set);
  list.add("-o,--out", &flags.out, "The folder to write; the same campaign in it is resumed").takes("DIR");
  list.add("-j,--jobs", &flags.jobs, "Runs at a time; by default one for each core");
  list.add("--slurm", &flags.slurm_tasks, "Fly nothing, and write a job array of this many tasks").takes("TASKS");
  list.add("--part", &flags.part, "Fly only this share of a folder's campaign, as a task of an array does")
      .takes("K/N")
      .excludes({"--slurm"});
  list.add("--retry", &flags.retry, "Fly the runs that broke again");
  list.add("--keep-runs", &flags.keep_runs, "Keep every run's log and report");
  list.add("--overwrite", &flags.overwrite, "Replace a campaign that the folder holds");
  add_trust(list, flags.trust);
  list.add("-q,--quiet", &flags.quiet, "Show no progress");
  add_json(list, flags.json);
}

std::size_t whole(std::string_view flag, std::string_view text, double low, double high) {
  const std::optional<double> number = parse_number(text);
  if (!number || *number != std::floor(*number))
    throw InputError(fmt::format("{} has \"{}\" where a whole number should be", flag, text));
  return static_cast<std::size_t>(within(flag, *number, low, high));
}

void set_seeds(CampaignPlan& plan, const std::string& text) {
  const auto parts = split(text, '-');
  if (parts.size() == 2) {
    plan.first_seed = whole("--seeds", parts[0], 0, largest_seed);
    plan.seeds = 1 + whole("--seeds", parts[1], static_cast<double>(plan.first_seed), largest_seed) - plan.first_seed;
  } else if (!text.empty()) {
    plan.seeds = whole("--seeds", text, 1, most_runs);
  }
  check_size(plan);
}

/// The files that the rig names go into `copies`.
CampaignPlan plan_from(const CampaignFlags& flags, const CampaignFolder& folder, std::vector<FileCopy>& copies) {
  Rig rig = rig_of({flags.source, {}, "", flags.overrides});
  if (rig.nodes.await_nav || rig.nodes.await_camera || rig.nodes.await_stimulator)
    throw InputError(flags.source + ": awaits a node, and a campaign must be able to start them all");
  const Keys keys = keys_of(rig);
  const StoredRig stored = rig_as_given(read_rig_named(flags.source), flags.overrides, folder);
  copies = stored.copies;
  CampaignPlan plan{fs::path(flags.source).filename(),      STARLOOP_VERSION, stored.text, {},
                    static_cast<std::size_t>(rig.run.seed), usual_seeds};
  for (const std::string& text : flags.sweeps) {
    const Sweep sweep = parse_sweep(text);
    if (sweep.key == "run.seed") throw InputError("--seeds gives the seeds, and not --sweep");
    if (std::ranges::count(plan.sweeps, sweep.key, &Sweep::key) > 0) throw InputError(sweep.key + " is swept twice");
    plan.sweeps.push_back(sweep);
  }
  set_seeds(plan, flags.seeds);
  // Each swept value is tried alone, so that a slip shows before any run. A clash between two shows as a broken run.
  for (Sweep& sweep : plan.sweeps) bring_files_along(sweep, keys, folder, copies);
  return plan;
}

/// Only what that campaign wrote.
void clear(const CampaignFolder& folder) {
  const CampaignPlan old = read_plan(folder);
  // Every path is checked before any is removed.
  std::vector<std::pair<fs::path, fs::path>> paths;
  paths.reserve(old.runs());
  for (std::size_t run = 0; run < old.runs(); ++run) paths.emplace_back(folder.result(run), folder.run(run));
  for (const auto& [result, run] : paths) {
    fs::remove(result);
    fs::remove_all(run);
  }
  for (const std::string& name : campaign_files) remove_result(folder.path() / name);
  std::error_code holds_more;
  for (const fs::path& path : {folder.result(0), folder.run(0)}) fs::remove(path.parent_path(), holds_more);
}

void require_same_rig(const CampaignFolder& folder) {
  if (fs::exists(folder.plan()) && fs::exists(folder.rig()) &&
      read_settings_file(folder.rig()).text != read_plan(folder).rig)
    throw InputError(folder.rig().string() +
                     ": has been edited since the campaign began. Move it away to go on as before, or start a new "
                     "campaign from it.");
}

/// A folder may be resumed, or given more seeds, but two campaigns never mix.
void require_room(const CampaignFolder& folder, const CampaignPlan& plan) {
  if (!fs::exists(folder.plan())) {
    for (const std::string& name : campaign_files) {
      if (fs::exists(folder.path() / name))
        throw InputError((folder.path() / name).string() + ": is in the way; choose another --out");
    }
    if (fs::exists(folder.result(0)) || fs::exists(folder.run(0)))
      throw InputError(folder.path().string() +
                       ": holds the runs of a campaign, but not its plan; choose another --out");
    return;
  }
  const CampaignPlan old = read_plan(folder);
  if (old.first_seed != plan.first_seed || old.seeds > plan.seeds)
    throw InputError(fmt::format("{}: holds a campaign of the seeds {}-{}, which can only be added to",
                                 folder.path().string(), old.first_seed, old.seed_of(old.runs() - 1)));
  if (old.rig != plan.rig || old.sweeps != plan.sweeps || old.version != plan.version)
    throw InputError(folder.path().string() +
                     ": holds a campaign of other settings, or from another version. Give the folder in place of the "
                     "rig to open it, or choose another --out, or add --overwrite.");
}

/// Those of the part's share that have no result, or that are to be tried again.
std::vector<std::size_t> runs_to_fly(const CampaignFolder& folder, const CampaignPlan& plan,
                                     const CampaignFlags& flags) {
  const auto share = split(flags.part.empty() ? std::string_view("1/1") : flags.part, '/');
  if (share.size() != 2) throw InputError("--part must have the form 3/10");
  const std::size_t parts = whole("--part", share[1], 1, most_runs);
  const std::size_t part = whole("--part", share[0], 1, static_cast<double>(parts));
  std::set<std::size_t> broke;
  for (const RunResult& result : flags.retry ? read_results(folder, plan) : std::vector<RunResult>()) {
    if (result.ending == Ending::broke) broke.insert(result.run);
  }
  std::vector<std::size_t> runs;
  for (std::size_t run = part - 1; run < plan.runs(); run += parts) {
    if (!has_result(folder, run) || broke.contains(run)) runs.push_back(run);
  }
  return runs;
}

std::size_t jobs_for(const CampaignPlan& plan, const CampaignFlags& flags) {
  if (flags.jobs) return static_cast<std::size_t>(within("--jobs", *flags.jobs, 1, 4096));
  Rig rig;
  read_settings(rig, {"its rig", plan.rig}, {});
  const bool needs_the_machine =
      rig.run.clock == Clock::real_time || rig.bench.kind == BenchKind::lab || rig.nodes.port != 0;
  return needs_the_machine ? 1 : usable_cores();
}

ExitStatus present(const Campaign& campaign, const CampaignFlags& flags) {
  const fs::path& folder = campaign.folder.path();
  write_file(folder / "runs.csv", campaign_csv(campaign));
  write_file(folder / "summary.json", campaign_json(campaign, 2) + "\n");
  write_file(folder / "report.html", campaign_page(campaign));
  fmt::print("{}\n", flags.json ? campaign_json(campaign, -1)
                                : fmt::format("{}The report is {}", campaign_text(campaign),
                                              (folder / "report.html").string()));
  return campaign.passed() ? ExitStatus::success : ExitStatus::not_passed;
}

/// Whichever part finishes last writes the report.
ExitStatus finish_part(const CampaignFolder& folder, const CampaignPlan& plan, const CampaignFlags& flags) {
  const std::vector<RunResult> results = read_results(folder, plan);
  if (results.size() < plan.runs()) return ExitStatus::success;
  std::optional<OutputFolder> lock;
  try {
    lock.emplace(folder.path(), std::vector<std::string>(), false);
  } catch (const InputError&) {
    return ExitStatus::success;
  }
  present({folder, plan, results}, flags);
  return ExitStatus::success;
}

/// Two versions' runs must not be mixed, so another version's campaign is reported as it stands, and none is flown.
ExitStatus report_as_it_stands(const CampaignFolder& folder, const CampaignPlan& plan, const CampaignFlags& flags) {
  const std::string why = fmt::format("{}: was begun by Starloop {}, whose runs must not be mixed with this one's",
                                      folder.path().string(), plan.version);
  const std::vector<RunResult> results = read_results(folder, plan);
  const CampaignPlan stored = read_plan(folder);
  const bool asks_for_runs = plan.first_seed != stored.first_seed || plan.seeds != stored.seeds || flags.retry ||
                             flags.slurm_tasks || !flags.part.empty();
  if (results.empty() || asks_for_runs) throw InputError(why);
  const OutputFolder lock(folder.path(), {}, false);
  if (results.size() < plan.runs())
    print_note(fmt::format("{}, so {} of its runs stay unflown.", why, plan.runs() - results.size()));
  return present({folder, plan, results}, flags);
}

ExitStatus write_job(const CampaignFolder& folder, const CampaignPlan& plan, const std::vector<std::string>& resumption,
                     const Scheduling& scheduling, const CampaignFlags& flags) {
  const auto asked =
      std::min(plan.runs(), static_cast<std::size_t>(within("--slurm", flags.slurm_tasks.value_or(1), 1, most_runs)));
  if (asked > usual_slurm_tasks)
    print_note(
        fmt::format("Slurm refuses an array of {} tasks unless MaxArraySize in slurm.conf is at least {}; it is {} by "
                    "default. Have that raised, or give --slurm {}.",
                    asked, asked + 1, usual_slurm_tasks + 1, usual_slurm_tasks));
  const fs::path script = folder.path() / "job.sbatch";
  write_file(script, slurm_script(resumption, asked, scheduling));
  const std::string command = shell_line({"sbatch", "--chdir", folder.path(), script});
  fmt::print(
      "{}\n",
      flags.json
          ? to_text({{"runs", plan.runs()}, {"submit_command", command}})
          : fmt::format("Submit it, with your cluster's own flags. The last task writes the report.\n  {}", command));
  return ExitStatus::success;
}

ExitStatus fly_campaign(const CampaignFlags& flags) {
  const bool is_resumed =
      fs::is_directory(flags.source) && (std::ranges::count(shipped_rigs(), flags.source) == 0 ||
                                         (flags.out.empty() && fs::exists(fs::path(flags.source) / "campaign.json")));
  if (is_resumed && (!flags.sweeps.empty() || !flags.overrides.empty() || !flags.out.empty() || flags.overwrite))
    throw InputError(
        flags.source +
        ": is a folder, whose campaign is resumed as it stands; --sweep, --set, --out and --overwrite go with a rig");
  if (!flags.part.empty() && (!is_resumed || !flags.seeds.empty()))
    throw InputError("--part goes with a campaign's folder, and with no --seeds");
  const fs::path path =
      is_resumed ? fs::path(flags.source)
                 : (flags.out.empty() ? unused_folder_for(fs::path(flags.source).stem().string() + "_campaign")
                                      : fs::path(flags.out));
  const CampaignFolder folder(fs::absolute(path).lexically_normal(), trust_if(flags.trust));
  std::vector<FileCopy> copies;
  CampaignPlan plan = is_resumed ? read_plan(folder) : plan_from(flags, folder, copies);
  set_seeds(plan, flags.seeds);
  require_same_rig(folder);
  if (plan.version != STARLOOP_VERSION) return report_as_it_stands(folder, plan, flags);
  std::optional<OutputFolder> lock;
  if (flags.part.empty()) {
    lock.emplace(folder.path(), std::vector<std::string>(), false);
    if (flags.overwrite && fs::exists(folder.plan())) clear(folder);
    require_room(folder, plan);
  }
  const std::vector<std::size_t> runs = runs_to_fly(folder, plan, flags);
  const std::optional<std::string> reach = runs.empty() ? std::nullopt : reach_of(folder, plan);
  if (reach && is_resumed && !folder.is_trusted())
    throw InputError(*reach + ". Add --trust if you know where the folder came from.");
  if (lock) {
    make_copies(folder, copies);
    write_plan(folder, plan);
  }
  for (const std::size_t run : flags.retry ? runs : std::vector<std::size_t>()) fs::remove(folder.result(run));
  std::vector<std::string> resumption{"starloop", "campaign", folder.path()};
  if (reach || folder.is_trusted()) resumption.emplace_back("--trust");
  std::optional<ProgressBar> bar;
  const Scheduling scheduling{own_program(), jobs_for(plan, flags), flags.keep_runs, [&bar](double share) {
                                if (bar) bar->show(share);
                              }};
  if (flags.slurm_tasks) return write_job(folder, plan, resumption, scheduling, flags);
  if (!flags.quiet) {
    print_note(fmt::format("Flying {} of {} runs, {} at a time, into {}", runs.size(), plan.runs(), scheduling.jobs,
                           folder.path().string()));
    bar.emplace();
  }
  catch_interrupts();
  try {
    fly_runs(folder, plan, runs, scheduling);
  } catch (const Interrupted&) {
    const std::vector<RunResult> results = lock ? read_results(folder, plan) : std::vector<RunResult>();
    if (!results.empty()) present({folder, plan, results}, flags);
    throw Interrupted("Interrupted. This resumes it: " + shell_line(resumption));
  }
  bar.reset();
  return lock ? present({folder, plan, read_results(folder, plan)}, flags) : finish_part(folder, plan, flags);
}

}  // namespace

Subcommand campaign_command() {
  return subcommand("campaign", "Fly a rig over many seeds and swept keys",
                    "lunar_transfer --seeds 100 --sweep camera.fov_deg=15,20 --out runs/fields", declare_campaign,
                    fly_campaign);
}

}  // namespace starloop

#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "controller/base/opened_folder.hpp"
#include "controller/rig/stored_rig.hpp"

namespace starloop {

inline constexpr std::size_t most_runs = 100'000;

struct Sweep {
  std::string key;
  /// As `--set` takes them.
  std::vector<std::string> values{};
  /// Of a key that names files: for each value, where in the campaign's folder they are.
  std::optional<std::vector<std::vector<std::string>>> files{};

  bool operator==(const Sweep&) const = default;
};

/// "key=a,b,[c,d]". Throws InputError.
Sweep parse_sweep(std::string_view text);

/// A point is one value of each sweep. Runs go through all the points for each seed in turn, so that a campaign that is
/// cut short is still even, and one that is given more seeds keeps its numbering.
struct CampaignPlan {
  std::string title;
  /// Of the program, since two versions' runs must not be mixed.
  std::string version;
  std::string rig;
  std::vector<Sweep> sweeps{};
  std::size_t first_seed = 1;
  std::size_t seeds = 1;

  std::size_t points() const;
  std::size_t runs() const { return points() * seeds; }
  std::size_t seed_of(std::size_t run) const { return first_seed + run / points(); }
  std::vector<std::string> values_of(std::size_t run) const;
  /// Each is key=value. Files are in `folder`.
  std::vector<std::string> overrides_of(std::size_t run, const std::filesystem::path& folder) const;
};

/// Throws InputError for a campaign that is too large.
void check_size(const CampaignPlan& plan);

/// Where things are in a campaign's folder.
struct CampaignFolder : OpenedFolder {
  using OpenedFolder::OpenedFolder;

  std::filesystem::path plan() const { return *this / "campaign.json"; }
  std::filesystem::path rig() const { return *this / "rig.toml"; }
  std::filesystem::path result(std::size_t run) const;
  std::filesystem::path run(std::size_t run) const;
};

/// Points a sweep of files into the folder, and adds the copies that this needs. Throws InputError for a value that its
/// key refuses.
void bring_files_along(Sweep& sweep, const Keys& keys, const CampaignFolder& folder, std::vector<FileCopy>& copies);

/// With the rig beside it, for `starloop run`.
void write_plan(const CampaignFolder& folder, const CampaignPlan& plan);
CampaignPlan read_plan(const CampaignFolder& folder);

/// The first thing in the plan that needs trust, in words: a program or a device that its runs would start, or a file
/// that they would read outside the folder.
std::optional<std::string> reach_of(const CampaignFolder& folder, const CampaignPlan& plan);

/// The words after `starloop` that fly one run.
std::vector<std::string> run_arguments(const CampaignFolder& folder, const CampaignPlan& plan, std::size_t run);

/// Quoted where a shell would otherwise read more into them.
std::string shell_line(const std::vector<std::string>& words);

}  // namespace starloop

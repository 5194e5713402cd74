#pragma once

#include "controller/commands/campaign/result.hpp"

namespace starloop {

struct Campaign {
  CampaignFolder folder;
  CampaignPlan plan;
  /// Never empty.
  std::vector<RunResult> results;

  std::size_t count(Ending ending) const;
  bool passed() const { return count(Ending::passed) == plan.runs(); }
};

/// A row for each run.
std::string campaign_csv(const Campaign& campaign);
/// The contents of summary.json, on one line when `indent` is negative.
std::string campaign_json(const Campaign& campaign, int indent);
std::string campaign_text(const Campaign& campaign);
std::string campaign_page(const Campaign& campaign);

}  // namespace starloop

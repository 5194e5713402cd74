#include "nav/sightings/sighting_filter.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "ephem/dynamics/centres.hpp"

namespace starloop {
namespace {

constexpr std::size_t remembered_legs = 24;
// The logarithm of the odds at which a push in every leg is believed.
constexpr double steady_odds = 4;
// The likeliest size of a push is as often too small as too large, and too small is the worse mistake.
constexpr double density_margin = 2;
// Steady noise that the residuals called for fades over this many legs, unless they call for it again.
constexpr double steady_memory_legs = 300;
// In km/s, at once or in a day. A drift in the sightings of a far planet would otherwise pass for a vast push.
constexpr double largest_delta_v = 5;
// An error of this share of the range bends a sighting by 0.2 arcsec.
constexpr double largest_linear_error = 1e-3;

bool is_accepted(const Residual& residual) { return residual.verdict.accepted; }

std::string two_figures(double value) {
  return value < 10 ? fmt::format("{:.2g}", value) : fmt::format("{:.0f}", value);
}

bool is_vague(const StateEstimate& estimate, const World& world) {
  const BodyModel& near = centre_at(world, estimate.epoch, estimate.state.position);
  const double distance = (estimate.state - world.ephemeris.geocentric(near.naif_id, estimate.epoch)).position.norm();
  return estimate.covariance.topLeftCorner<3, 3>().trace() > square(largest_linear_error * distance);
}

/// An observation that was made about one belief, as it bears on another.
Observation carried_to(const Belief& to, const Belief& about, Observation observation) {
  observation.residual -= observation.partials * Vector(to.mean - about.mean);
  return observation;
}

}  // namespace

SightingFilter::SightingFilter(const ForceModel& forces, const StateEstimate& prior, const Unknowns& unknowns,
                               const SightingModel& sightings, const AccelerometerModel& accelerometer,
                               const Options& options)
    : forces_(forces),
      sightings_(sightings),
      accelerometer_(accelerometer),
      options_(options),
      filter_(forces, prior, unknowns, options.keeps_steps) {}

StateEstimate SightingFilter::orbit() const {
  StateEstimate estimate = belief().orbit();
  if (lost_since_) {
    estimate.covariance.diagonal().head<3>().array() +=
        square(largest_manoeuvre_ * (estimate.epoch - *lost_since_)) / 3;
    estimate.covariance.diagonal().tail<3>().array() += square(largest_manoeuvre_) / 3;
  }
  if (doubts_.empty()) return estimate;
  if (const KickEvidence::Finding kick = likeliest_kick(); kick.log_likelihood_ratio > KickEvidence::kick_odds)
    estimate.covariance += kick.doubt;
  return estimate;
}

void SightingFilter::begin(Leg& leg) {
  leg.start = filter_.mark();
  leg.kept_before = kept_steps_.size();
  if (options_.finds_manoeuvres) filter_.evidence().begin_leg(belief().mean.size());
  sightings_.time_biases(filter_);
  const Push coasting{.noise_density = leg.coast.noise_density};
  for (const Thrust& reading : leg.coast.readings) {
    filter_.predict(reading.start, coasting);
    Push push = accelerometer_.push_of(reading);
    push.noise_density += coasting.noise_density;
    filter_.predict(reading.end, push);
  }
  filter_.predict(leg.coast.end, coasting);
  allow_for_curvature(leg.start.belief.orbit());
}

/// A coast is linear only for small errors. When the doubt is not small beside the distance to a body, this flies the
/// ends of each of its axes, and adds as noise how far their middle ends from the estimate.
void SightingFilter::allow_for_curvature(const StateEstimate& start) {
  // The bend grows as the square of the error, and must be covered at 3 sigma too.
  constexpr double margin = 3;
  const StateEstimate end = belief().orbit();
  if (start.epoch == end.epoch || !(is_vague(start, forces_.world()) || is_vague(end, forces_.world()))) return;
  const auto flown = [&](const Vector6& offset) {
    return propagate(forces_, start.state + State{offset.head<3>(), offset.tail<3>()}, start.epoch, end.epoch);
  };
  const Matrix6 axes = root_of(start.covariance);
  const State middle = flown(Vector6::Zero());
  Matrix6 bends;
  for (int axis = 0; axis < 6; ++axis) {
    const State twice = (flown(axes.col(axis)) - middle) + (flown(-axes.col(axis)) - middle);
    bends.col(axis) << margin / 2 * twice.position, margin / 2 * twice.velocity;
  }
  filter_.add_impulse({}, bends * bends.transpose());
}

void SightingFilter::perform(const Deed& deed) {
  if (const auto* sightings = std::get_if<std::vector<Sighting>>(&deed)) return weigh(*sightings);
  if (const auto* impulse = std::get_if<Impulse>(&deed))
    return filter_.add_impulse(impulse->change, impulse->covariance);
  kept_steps_.push_back(filter_.step_index());
}

void SightingFilter::record(Deed deed) {
  if (legs_.empty()) begin(legs_.emplace_back(Leg{{belief().epoch, {}}}));
  perform(legs_.back().deeds.emplace_back(std::move(deed)));
}

void SightingFilter::redo() {
  filter_.rewind(legs_.front().start);
  kept_steps_.resize(legs_.front().kept_before);
  doubts_.clear();
  for (Leg& leg : legs_) {
    begin(leg);
    for (const Deed& deed : leg.deeds) perform(deed);
  }
}

/// The reading then stands where the command did, so that the smoother's state after the burn still follows it.
bool SightingFilter::take_reading_for_burn(const Thrust& reading) {
  if (legs_.empty() || reading.start - belief().epoch > Thrust::instant) return false;
  std::vector<Deed>& deeds = legs_.back().deeds;
  const auto deed = std::ranges::find_if(deeds, [](const Deed& one) { return std::holds_alternative<Impulse>(one); });
  if (deed == deeds.end()) return false;
  auto& impulse = std::get<Impulse>(*deed);
  impulse.change.velocity = reading.delta_v;
  impulse.covariance.bottomRightCorner<3, 3>() = accelerometer_.covariance_of(reading);
  redo();
  return true;
}

void SightingFilter::coast_to(const Epoch& epoch, std::span<const Thrust> readings) {
  if (!readings.empty() && take_reading_for_burn(readings.front())) readings = readings.subspan(1);
  if (std::abs(epoch - belief().epoch) < Filter::same_instant) return;
  if (legs_.size() == remembered_legs) {
    legs_.pop_front();
    if (options_.finds_manoeuvres) filter_.evidence().drop_oldest_leg();
    std::erase_if(doubts_, [this](const Doubt& doubt) { return doubt.epoch < legs_.front().coast.end; });
  }
  steady_density_ *= 1 - 1 / steady_memory_legs;
  Leg leg{{epoch, {readings.begin(), readings.end()}, steady_density_}};
  begin(leg);
  legs_.push_back(std::move(leg));
}

/// Where a vague belief comes to rest when the sightings are linearised about their own result (the iterated filter).
/// Empty when the belief is sure enough to do without.
std::optional<Belief> SightingFilter::settled_belief(std::span<const Sighting> sightings) const {
  constexpr int most_passes = 6;
  double nearest = std::numeric_limits<double>::infinity();
  for (const Sighting& sighting : sightings) nearest = std::min(nearest, sightings_.range_of(belief(), sighting.body));
  const double linear = largest_linear_error * nearest;
  if (belief().root.topLeftCorner<3, 3>().norm() < linear) return std::nullopt;
  Belief about = belief();
  for (int pass = 0; pass < most_passes; ++pass) {
    Belief trial = belief();
    for (const Sighting& sighting : sightings) {
      const Observation observation = carried_to(trial, about, sightings_.observe(about, sighting, 0));
      if (equivalent_sigmas(surprise(trial, observation), observation.residual.size()) <= options_.edit_sigma)
        trial = updated(trial, observation);
    }
    const double moved = (trial.state() - about.state()).position.norm();
    about = std::move(trial);
    if (moved < linear) break;
  }
  return about;
}

void SightingFilter::weigh(std::span<const Sighting> sightings) {
  const std::optional<Belief> settled = settled_belief(sightings);
  residuals_.clear();
  for (const Sighting& sighting : sightings) {
    const Belief& about = settled ? *settled : belief();
    const Observation observation = carried_to(belief(), about, sightings_.observe(about, sighting, 0));
    residuals_.push_back({sighting.body, filter_.update(observation, options_.edit_sigma)});
    if (is_accepted(residuals_.back())) {
      std::erase_if(doubts_, [&](const Doubt& doubt) { return doubt.body == sighting.body; });
    } else if (options_.finds_manoeuvres) {
      doubts_.push_back({sighting.body, sighting.epoch, filter_.evidence().clue_in(belief(), observation)});
    }
  }
}

KickEvidence::Finding SightingFilter::likeliest_kick() const {
  std::vector<KickEvidence::Clue> clues(doubts_.size());
  std::ranges::transform(doubts_, clues.begin(), &Doubt::clue);
  return filter_.evidence().likeliest_kick(clues);
}

void SightingFilter::look_for_manoeuvres(std::vector<std::string>& events) {
  // Rejections in one set may be a fault of the camera's. In two, they are worth a trial.
  const bool doubts_persist = !doubts_.empty() && doubts_.front().epoch != doubts_.back().epoch;
  const KickEvidence::Finding kick = doubts_persist ? likeliest_kick() : filter_.evidence().likeliest_kick({});
  const KickEvidence::Finding steady = filter_.evidence().likeliest_steady_noise();
  const bool could_be_flown = kick.could_be_a_burn && kick.delta_v < largest_delta_v;
  const double kick_lead = could_be_flown ? kick.log_likelihood_ratio - KickEvidence::kick_odds : 0;
  const double steady_lead =
      steady.density * day < square(largest_delta_v) ? steady.log_likelihood_ratio - steady_odds : 0;
  if (kick_lead <= 0 && steady_lead <= 0) return;

  const KickEvidence::Finding& found = kick_lead > steady_lead ? kick : steady;
  const std::deque<Leg> before = legs_;
  for (std::size_t index = 0; index < legs_.size(); ++index)
    legs_[index].coast.noise_density += index == found.leg.value_or(index) ? density_margin * found.density : 0;
  redo();
  if (doubts_persist && found.leg && !std::ranges::all_of(residuals_, is_accepted)) {
    legs_ = before;
    return redo();
  }
  if (found.leg) {
    const Leg& leg = legs_[*found.leg];
    largest_manoeuvre_ = std::max(largest_manoeuvre_, found.delta_v);
    events.push_back(fmt::format("the filter found a manoeuvre of about {} m/s between {} and {} UTC, and widened",
                                 two_figures(found.delta_v / metre), format_epoch(leg.start.belief.epoch, 0),
                                 format_epoch(leg.coast.end, 0)));
    return;
  }
  steady_density_ += density_margin * found.density;
  events.push_back(fmt::format("the filter found pushes of about {} m/s in a day, and raised its process noise",
                               two_figures(std::sqrt(steady_density_ * day) / metre)));
}

std::vector<Residual> SightingFilter::update(std::span<const Sighting> sightings, std::vector<std::string>& events) {
  record(std::vector(sightings.begin(), sightings.end()));
  if (options_.finds_manoeuvres) look_for_manoeuvres(events);
  return residuals_;
}

void SightingFilter::note_loss(bool is_lost) {
  if (!is_lost || legs_.empty()) return lost_since_.reset();
  if (!lost_since_) lost_since_ = legs_.back().start.belief.epoch;
}

void SightingFilter::burn(const Vector3& delta_v, const Matrix3& covariance) {
  Impulse impulse{{Vector3::Zero(), delta_v}, Matrix6::Zero()};
  impulse.covariance.bottomRightCorner<3, 3>() = covariance;
  record(impulse);
}

void SightingFilter::start_again(const State& change, const Matrix6& covariance) {
  filter_.evidence() = {};
  legs_.clear();
  doubts_.clear();
  filter_.add_impulse(change, covariance);
}

void SightingFilter::keep() {
  if (options_.keeps_steps) record(Keep{});
}

}  // namespace starloop

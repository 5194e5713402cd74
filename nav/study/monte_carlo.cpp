#include "nav/study/monte_carlo.hpp"

#include <algorithm>
#include <cmath>

namespace starloop {
namespace {

constexpr std::array<std::string_view, 2> weights_names{"true_ranges", "previous_fix"};

LineOfSight line_to(const Vector3& body, const Vector3& direction, const TrialSettings& settings, double range_error) {
  LineOfSight line{body, direction, square(settings.sigma) * (Matrix3::Identity() - direction * direction.transpose())};
  if (settings.range_sigma_fraction > 0) {
    const double sigma = settings.range_sigma_fraction * body.norm();
    line.range = BodyRange{body.norm() + sigma * range_error, square(sigma)};
  }
  return line;
}

}  // namespace

std::span<const std::string_view> names_of(Weights) { return weights_names; }

const std::vector<std::optional<Vector3>>& Trials::draw(std::span<const Vector3> bodies, const Vector3& observer) {
  lines_.clear();
  for (const Vector3& body : bodies) {
    const Vector3 direction = body.normalized();
    Vector3 turn = random_.normal() * cross(Vector3::UnitZ(), direction);
    if (!settings_.planar) turn = tangent_axes(direction).transpose() * Vector2{random_.normal(), random_.normal()};
    const double angle = settings_.sigma * turn.norm();
    const Vector3 seen = std::cos(angle) * direction + std::sin(angle) * turn.normalized();
    lines_.push_back(line_to(body, seen, settings_, settings_.range_sigma_fraction > 0 ? random_.normal() : 0));
  }
  errors_.clear();
  for (const Method method : settings_.methods) {
    const bool chains = method == Method::wls && settings_.weights == Weights::previous_fix;
    const auto fix = chains ? triangulate(previous_fix_ ? Method::wls : Method::ls, lines_,
                                          previous_fix_.value_or(observer) - observer)
                            : triangulate(method, lines_, Vector3::Zero());
    errors_.push_back(fix ? std::optional(fix->position) : std::nullopt);
    if (chains && fix) previous_fix_ = observer + fix->position;
  }
  return errors_;
}

std::optional<Matrix3> predicted_covariance(Method method, std::span<const Vector3> bodies,
                                            const TrialSettings& settings) {
  std::vector<LineOfSight> lines;
  for (const Vector3& body : bodies) lines.push_back(line_to(body, body.normalized(), settings, 0));
  auto fix = triangulate(method, lines, Vector3::Zero());
  if (!fix) return std::nullopt;
  if (settings.planar) fix->covariance(2, 2) = 0;
  return fix->covariance;
}

void ErrorTally::add(const std::optional<Vector3>& error, double fatal_distance) {
  ++trials;
  if (error) errors.add(error->norm());
  fatal += !error || error->norm() > fatal_distance ? 1 : 0;
}

double nearest_range(std::span<const Vector3> bodies) {
  return std::ranges::min_element(bodies, {}, [](const Vector3& body) { return body.squaredNorm(); })->norm();
}

}  // namespace starloop

#include "camera/landmarks/resection.hpp"

#include <Eigen/LU>
#include <fmt/core.h>

#include "camera/stars/partials.hpp"
#include "ephem/core/linear_algebra.hpp"
#include "ephem/core/rotations.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr int unknown_count = 3 + attitude_parameter_count;
constexpr int most_fit_passes = 6;
// Chi-square of two degrees of freedom: its median, and the value passed once in 1,000.
constexpr double usual_misfit = 1.386;
constexpr double outlying_misfit = 13.8;
/// The matches' own covariances count as this many degrees of freedom, against their scatter.
constexpr double trusted_freedom = 6;

/// The unknowns are the position, and then unit variables that `root` takes to the attitude and the lens.
struct Solving {
  const ViewpointGuess& guess;
  Matrix root;
  /// The warp's variance from one landmark to the next, which no position can absorb.
  double uneven_warp;
  Viewpoint viewpoint;
  Vector units = Vector::Zero(attitude_parameter_count);
};

/// Two rows for each match, in its sigmas.
struct Equations {
  Matrix partials;
  Vector residuals;
  std::vector<Matrix2> whitenings{};

  double misfit(std::size_t match) const {
    return residuals.segment<2>(2 * static_cast<Eigen::Index>(match)).squaredNorm();
  }
};

bool is_on_the_map(const PatchMatch& match) { return !match.place.isZero(); }

std::optional<Equations> equations_of(std::span<const PatchMatch> matches, const Solving& solving) {
  const Viewpoint& viewpoint = solving.viewpoint;
  Equations equations{Matrix(2 * matches.size(), unknown_count), Vector(2 * matches.size())};
  Matrix by_attitude(2 * matches.size(), attitude_parameter_count);
  Eigen::Index row = 0;
  for (const PatchMatch& match : matches) {
    const Vector3 way = viewpoint.way_to(match.place);
    const auto pixel = project(viewpoint.lens, way);
    if (!pixel) return std::nullopt;
    const Matrix23 by_place =
        projection_partials(viewpoint.lens, way.normalized()).by_direction * viewpoint.camera_from_body / way.norm();
    const Matrix2 covariance =
        match.covariance + (is_on_the_map(match) ? solving.uneven_warp : 0) * by_place * by_place.transpose();
    const Matrix2& whitening = equations.whitenings.emplace_back(Matrix2(lower_root(covariance)).inverse());
    equations.partials.block<2, 3>(row, 0) = -whitening * by_place;
    by_attitude.middleRows<2>(row) = whitening.lazyProduct(pixel_partials(viewpoint.lens, way.normalized()));
    equations.residuals.segment<2>(row) = whitening * (match.pixel - *pixel);
    row += 2;
  }
  equations.partials.rightCols(attitude_parameter_count) = by_attitude * solving.root;
  return equations;
}

std::optional<Matrix> covariance_of(const Equations& equations) {
  Matrix information = equations.partials.transpose() * equations.partials;
  information.diagonal().tail(attitude_parameter_count).array() += 1;
  return inverse_spd(information);
}

/// The equations at the best fit.
std::optional<Equations> converge(std::span<const PatchMatch> matches, Solving& solving) {
  const Viewpoint& first = solving.guess.viewpoint;
  std::optional<Equations> equations = equations_of(matches, solving);
  for (int pass = 0; equations && pass < most_fit_passes; ++pass) {
    const auto covariance = covariance_of(*equations);
    if (!covariance) return std::nullopt;
    Vector pull = equations->partials.transpose() * equations->residuals;
    pull.tail(attitude_parameter_count) -= solving.units;
    const Vector step = *covariance * pull;
    solving.units += step.tail(attitude_parameter_count);
    const Vector change = solving.root * solving.units;
    solving.viewpoint = {solving.viewpoint.position + step.head<3>(),
                         rotation_about(change.head<3>()) * first.camera_from_body,
                         with_parameters(first.lens, parameters_of(first.lens) + change.tail<lens_parameter_count>())};
    equations = equations_of(matches, solving);
    if (pass > 0 && step.dot(pull) < 0.01) break;
  }
  return equations;
}

double uneven_share_of_warp(std::span<const PatchMatch> matches) {
  Moments correlation;
  for (const PatchMatch& a : matches) {
    for (const PatchMatch& b : matches) correlation.add(warp_correlation(a.place, b.place));
  }
  return 1 - correlation.mean();
}

/// Each source of error is carried to the position through the fit's own gain.
void add_errors(Resection& fit, std::span<const PatchMatch> matches, const Equations& equations, const Solving& solving,
                const OnBoardMap& map) {
  const Matrix covariance = covariance_of(equations).value();
  const Matrix gain = covariance.topRows(3) * equations.partials.transpose();
  const double freedom = std::max(0.0, static_cast<double>(equations.residuals.size()) - 3);
  const double scatter =
      std::max(1.0, (equations.residuals.squaredNorm() + trusted_freedom) / (freedom + trusted_freedom));
  std::vector<Matrix3> by_places;
  Matrix3 by_shift = Matrix3::Zero();
  for (std::size_t index = 0; index < matches.size(); ++index) {
    const Eigen::Index row = 2 * static_cast<Eigen::Index>(index);
    const Eigen::Matrix<double, 3, 2> own = gain.middleCols<2>(row);
    const Eigen::Matrix<double, 3, 2> by_pixel = own * equations.whitenings[index];
    fit.covariance += scatter * by_pixel * matches[index].covariance * by_pixel.transpose();
    if (is_on_the_map(matches[index])) by_shift += by_places.emplace_back(own * equations.partials.block<2, 3>(row, 0));
  }
  for (std::size_t a = 0; a < by_places.size(); ++a) {
    Matrix3 with_others = Matrix3::Zero();
    for (std::size_t b = 0; b < by_places.size(); ++b)
      with_others += warp_correlation(matches[a].place, matches[b].place) * by_places[b];
    fit.lasting.drifting += square(map.warp_sigma) * by_places[a] * with_others.transpose();
  }
  const Matrix by_units = covariance.topRightCorner(3, attitude_parameter_count);
  const Matrix with_lens = by_units * Matrix(solving.root.bottomRows(lens_parameter_count).transpose());
  if (const auto lens_information =
          inverse_spd(solving.guess.covariance.bottomRightCorner<lens_parameter_count, lens_parameter_count>()))
    fit.lasting.steady = with_lens * Matrix(*lens_information * with_lens.transpose());
  fit.covariance += Matrix(by_units * by_units.transpose()) + fit.lasting.drifting +
                    square(map.shift_sigma) * by_shift * by_shift.transpose();
  const Vector roll = solving.root.row(2);
  const Matrix of_units = covariance.bottomRightCorner(attitude_parameter_count, attitude_parameter_count);
  fit.roll_sigma = std::sqrt(scatter * roll.dot(Vector(of_units * roll)));
}

}  // namespace

Result<Resection> resect(std::vector<PatchMatch> matches, const Viewpoint& start, const ViewpointGuess& guess,
                         const OnBoardMap& map) {
  Resection fit{start};
  Solving solving{guess, root_of(guess.covariance), square(map.warp_sigma) * uneven_share_of_warp(matches), start};
  // The first pass puts the attitude and the lens where the units say, so those must begin at the start's.
  Vector change(attitude_parameter_count);
  change << turn_between(guess.viewpoint.camera_from_body, start.camera_from_body),
      parameters_of(start.lens) - parameters_of(guess.viewpoint.lens);
  const Vector scale = (guess.covariance.diagonal().array() + 1e-30).rsqrt();
  const Matrix scaled_root = scale.asDiagonal() * solving.root;
  const Matrix ridge = 1e-10 * Matrix::Identity(attitude_parameter_count, attitude_parameter_count);
  if (const auto inverse = inverse_spd(Matrix(scaled_root.transpose() * scaled_root) + ridge))
    solving.units = *inverse * Vector(scaled_root.transpose() * Vector(scale.cwiseProduct(change)));

  while (matches.size() >= fewest_landmarks) {
    std::vector<PatchMatch> all = matches;
    if (guess.centre) all.push_back(*guess.centre);
    const std::optional<Equations> equations = converge(all, solving);
    if (!equations || !covariance_of(*equations)) return Failure{"the landmarks do not fix a position"};
    std::vector<double> misfits(matches.size());
    for (std::size_t index = 0; index < matches.size(); ++index) misfits[index] = equations->misfit(index);
    const double limit =
        std::max(outlying_misfit * std::max(1.0, median(misfits) / usual_misfit), std::ranges::max(misfits) / 2);
    const std::size_t before = matches.size();
    for (std::size_t index = before; index-- > 0;) {
      if (misfits[index] <= limit) continue;
      fit.rejected.push_back(matches[index].pixel);
      matches.erase(matches.begin() + static_cast<std::ptrdiff_t>(index));
    }
    if (matches.size() < before) continue;
    fit.viewpoint = solving.viewpoint;
    add_errors(fit, all, *equations, solving, map);
    fit.matches = std::move(matches);
    return fit;
  }
  return Failure{fmt::format("fewer than {} landmarks were found and agree", fewest_landmarks)};
}

}  // namespace starloop

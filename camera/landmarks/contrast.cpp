#include "camera/landmarks/contrast.hpp"

#include <opencv2/imgproc.hpp>

#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

// Sigmas, in bins.
constexpr double least_added_blur = 0.5;
constexpr double surroundings_blur = 2.5;
constexpr double evening_blur = 3;
/// Keeps the contrast of dark ground finite, as a share of the mean brightness.
constexpr double dark_floor = 0.1;
/// Ground with less than this share of the picture's RMS contrast counts for less.
constexpr double plain_share = 0.4;
/// A fit uses up this many samples.
constexpr double fitted_samples = 8;

cv::Mat1f blurred(const cv::Mat1f& values, double sigma) {
  cv::Mat1f result;
  const int side = 2 * cvCeil(2.5 * sigma) + 1;
  cv::GaussianBlur(values, result, {side, side}, sigma, sigma, cv::BORDER_CONSTANT | cv::BORDER_ISOLATED);
  return result;
}

cv::Mat1f local_mean(const cv::Mat1f& values, const cv::Mat1f& usable, double sigma) {
  return cv::Mat1f(blurred(values.mul(usable), sigma) / (blurred(usable, sigma) + 1e-6));
}

double mean_of(const cv::Mat1f& values, const cv::Mat1f& usable) {
  return values.dot(usable) / (cv::sum(usable)[0] + 1e-6);
}

double common_variance(const Blurs& blurs) {
  return square(std::max(blurs.predicted, blurs.pictured)) + square(least_added_blur);
}

cv::Mat1f contrast_of(const cv::Mat1f& brightness, const cv::Mat1f& usable, double own_blur, const Blurs& blurs) {
  const cv::Mat1f sharp = local_mean(brightness, usable, std::sqrt(common_variance(blurs) - square(own_blur)));
  const cv::Mat1f around = local_mean(sharp, usable, surroundings_blur);
  return cv::Mat1f((sharp - around).mul(usable) / (around + (dark_floor * mean_of(brightness, usable) + 1e-9)));
}

/// With an RMS of about 1 wherever it has markings.
cv::Mat1f evened(const cv::Mat1f& contrast, const cv::Mat1f& usable) {
  const cv::Mat1f squares(contrast.mul(contrast));
  cv::Mat1f rms;
  cv::sqrt(local_mean(squares, usable, evening_blur) + (square(plain_share) * mean_of(squares, usable) + 1e-12), rms);
  return cv::Mat1f(contrast / rms);
}

/// Cloud is brighter than the map allows for any ground nearby. The darkest parts of the picture give the scale.
cv::Mat1f clear_of_clouds(const Prediction& prediction, const cv::Mat1f& picture) {
  constexpr double clear_quantile = 0.15;
  constexpr double most_excess = 1.35;
  // Between a linear picture's and a display's.
  constexpr double response_power = 0.6;
  // A mask that followed the predicted coast would draw that coast into any picture.
  constexpr int nearby_bins = 6;
  std::vector<float> ratios;
  cv::Mat1f expected;
  cv::dilate(prediction.brightness.mul(prediction.shading), expected, cv::Mat(), {-1, -1}, nearby_bins);
  cv::pow(expected, response_power, expected);
  const cv::Mat1f ratio(picture / (expected + 1e-6));
  for (int index = 0; index < static_cast<int>(ratio.total()); ++index) {
    if (prediction.usable(index) > 0) ratios.push_back(ratio(index));
  }
  if (ratios.empty()) return prediction.usable;
  cv::Mat1f clear = prediction.usable.clone();
  clear.setTo(0, ratio > most_excess * quantile(ratios, clear_quantile));
  return clear;
}

/// Without the sky and the night, whose edges would outweigh every marking. Small shadows stay.
cv::Mat1f lit_part_of(const cv::Mat1f& picture) {
  constexpr double dark_share = 0.06;
  double darkest = 0;
  double brightest = 0;
  cv::minMaxLoc(picture, &darkest, &brightest, nullptr, nullptr, picture > 0);
  cv::Mat1b dark = picture < darkest + dark_share * (brightest - darkest);
  cv::erode(dark, dark, cv::Mat());
  cv::dilate(dark, dark, cv::Mat(), {-1, -1}, 2);
  cv::Mat1f lit(picture.size(), 1);
  lit.setTo(0, dark | (picture <= 0));
  return lit;
}

}  // namespace

Contrasts contrasts_of(const Prediction& prediction, const cv::Mat1f& picture, const Blurs& blurs, bool has_clouds) {
  const cv::Mat1f usable = has_clouds ? clear_of_clouds(prediction, picture) : prediction.usable;
  return {contrast_of(prediction.brightness, usable, blurs.predicted, blurs),
          contrast_of(cv::Mat1f(picture / prediction.shading), usable, blurs.pictured, blurs), usable,
          2 * pi * common_variance(blurs)};
}

double significance_of(const Contrasts& contrasts) {
  const cv::Mat1f predicted = evened(contrasts.predicted, contrasts.usable);
  const cv::Mat1f pictured = evened(contrasts.pictured, contrasts.usable);
  // Where the map is plain, the picture is no evidence either way.
  const cv::Mat1f weights(local_mean(predicted.mul(predicted), contrasts.usable, evening_blur).mul(contrasts.usable));
  const double correlation =
      weights.dot(predicted.mul(pictured)) /
      std::sqrt(weights.dot(predicted.mul(predicted)) * weights.dot(pictured.mul(pictured)) + 1e-12);
  const double samples = square(cv::sum(weights)[0]) / (weights.dot(weights) + 1e-12) / contrasts.bins_per_sample;
  // Fisher's transform makes a correlation's noise normal.
  return std::atanh(std::clamp(correlation, 0.0, 0.95)) * std::sqrt(std::max(samples - fitted_samples, 0.0));
}

Slide best_slide(const Prediction& prediction, const cv::Mat1f& picture, int reach, const Blurs& blurs,
                 bool has_clouds) {
  // So near its place, the picture has about the prediction's limb and terminator.
  constexpr int longest_masked_reach = 2;
  cv::Mat1f predicted;
  cv::Mat1f pictured;
  if (reach <= longest_masked_reach) {
    const Contrasts both =
        contrasts_of(prediction, picture({{reach, reach}, prediction.usable.size()}), blurs, has_clouds);
    predicted = evened(both.predicted, both.usable);
    cv::copyMakeBorder(evened(both.pictured, both.usable), pictured, reach, reach, reach, reach, cv::BORDER_CONSTANT);
  } else {
    const cv::Mat1f lit = lit_part_of(picture);
    predicted =
        evened(contrast_of(prediction.brightness, prediction.usable, blurs.predicted, blurs), prediction.usable);
    pictured = evened(contrast_of(picture, lit, blurs.pictured, blurs), lit);
  }
  cv::Mat1f sums;
  cv::matchTemplate(pictured, predicted, sums, cv::TM_CCORR);
  double best = 0;
  cv::Point place;
  cv::minMaxLoc(sums, nullptr, &best, nullptr, &place);
  return {Vector2(place.x - reach, place.y - reach), best / (cv::norm(predicted) + 1e-6)};
}

}  // namespace starloop

#pragma once

#include "camera/landmarks/landmark_search.hpp"
#include "camera/measuring/named_body.hpp"

namespace starloop {

/// Where a picture was taken from, by the body's landmarks.
struct PlaceOverBody {
  LandmarkFix fix;
  /// Planetocentric, and east.
  double longitude = 0;
  double latitude = 0;
  /// Of the whole angle at the body's centre.
  double sigma = 0;
};

/// Starts from the body's disk, and uses its maps as they are. `stars` is the attitude, if those gave it.
Result<PlaceOverBody> place_over(const Image& image, const Lens& lens, const ApparentBody& body, const BodyFix& disk,
                                 const Result<Attitude>& stars);

}  // namespace starloop

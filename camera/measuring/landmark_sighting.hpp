#pragma once

#include "camera/landmarks/landmark_search.hpp"
#include "camera/measuring/marks.hpp"
#include "ephem/sky/apparent.hpp"
#include "ephem/sky/sighting.hpp"

namespace starloop {

/// For a camera with this attitude, that sees the body as it is expected. The position's sigmas are left at 0.
ViewpointGuess guess_from(const ApparentBody& body, const Attitude& attitude);

/// `body` is as the look's estimate would see it. Throws InputError for a bad map.
Result<Sighting> sight_landmarks(const Image& frame, const cv::Rect& area, const MapSettings& settings,
                                 const ApparentBody& body, const Look& look, const Attitude& attitude, Marks& marks);

}  // namespace starloop

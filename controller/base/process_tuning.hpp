#pragma once

#include <malloc.h>
#include <opencv2/core/utility.hpp>
#include <opencv2/core/utils/logger.hpp>

namespace starloop {

/// For a program that works on frames.
inline void tune_process() {
  // The nodes are the program's parallelism; OpenCV's own threads would only compete with them.
  cv::setNumThreads(0);
  cv::utils::logging::setLogLevel(cv::utils::logging::LOG_LEVEL_SILENT);
  // Frames come and go many times a second, and fresh pages for each would cost more than the work on them.
  constexpr int kept_bytes = 32 << 20;
  mallopt(M_MMAP_THRESHOLD, kept_bytes);
  mallopt(M_TRIM_THRESHOLD, 2 * kept_bytes);
}

}  // namespace starloop

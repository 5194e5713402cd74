#include "controller/unit/bench_log.hpp"

#include <cstring>

#include <fmt/core.h>

namespace starloop {
namespace {

std::string quaternion_cells(const Matrix3& axes_from_icrf) {
  const Quaternion turn = quaternion_of(axes_from_icrf.transpose());
  return fmt::format("{:.10f},{:.10f},{:.10f},{:.10f}", turn[0], turn[1], turn[2], turn[3]);
}

}  // namespace

BenchLog::BenchLog(const std::filesystem::path& folder, const BenchClock& clock)
    : folder_(folder),
      unix_time_at_start_(clock.unix_time_at_start),
      scenes_(folder / bench_log_files[0]),
      answers_(folder / bench_log_files[1]) {
  append(scenes_, "# format = 1\nshown_unix_s,epoch_utc,qw,qx,qy,qz");
  append(answers_, "# format = 1\narrival_unix_s,time_unix_s,qw,qx,qy,qz");
}

void BenchLog::append(std::ofstream& file, const std::string& line) const {
  if (!(file << line << '\n').flush()) throw InputError(fmt::format("{}: {}", folder_.string(), std::strerror(errno)));
}

void BenchLog::add_scene(double shown_at, const SkyView* view) {
  append(scenes_, fmt::format("{:.6f},{},{}", unix_time_at_start_ + shown_at,
                              view != nullptr ? format_epoch(view->epoch, 6) : "",
                              view != nullptr ? quaternion_cells(view->display_from_icrf) : ",,,"));
}

void BenchLog::add_answer(const UnitAnswer& answer, Convention convention) {
  append(answers_,
         fmt::format("{:.6f},{:.6f},{}", unix_time_at_start_ + answer.arrival, unix_time_at_start_ + answer.stamp,
                     answer.numbers ? quaternion_cells(unit_from_icrf(*answer.numbers, convention)) : ",,,"));
}

}  // namespace starloop

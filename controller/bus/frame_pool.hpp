#pragma once

#include <memory>
#include <optional>

#include <opencv2/core/mat.hpp>

namespace starloop {

/// Bytes that another library owns, as a matrix that keeps `owner` for as long as any copy of it lives.
cv::Mat borrowed_bytes(void* bytes, std::size_t size, std::shared_ptr<void> owner);

/// Memory that truth shares with the processes that it starts, so that a frame crosses two sockets as a ticket. The
/// copies that this spares were a quarter of the whole loop's work. The kernel frees it when the last process ends.
class FramePool {
 public:
  struct Ticket {
    std::uint64_t slot = 0;
    std::uint64_t size = 0;
  };

  /// Empty where the system has no such memory to give, or not by this id.
  static std::optional<FramePool> create(std::size_t frame_bytes);
  static std::optional<FramePool> attach(int id);

  int id() const { return id_; }

  /// Copies the pixels in, unless they are there already. Empty when there is no room. Each ticket is redeemed once.
  std::optional<Ticket> lend(const cv::Mat& pixels) const;
  /// Empty for a ticket that was never issued.
  cv::Mat redeem(const Ticket& ticket) const;

 private:
  struct Header;

  FramePool(int id, std::shared_ptr<Header> header) : id_(id), header_(std::move(header)) {}
  unsigned char* bytes_of(std::size_t slot) const;

  int id_;
  std::shared_ptr<Header> header_;
};

}  // namespace starloop

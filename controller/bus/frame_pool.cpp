#include "controller/bus/frame_pool.hpp"

#include <array>
#include <atomic>
#include <cstring>

#include <sys/shm.h>

namespace starloop {
namespace {

// Only those that are used take memory.
constexpr std::size_t slot_count = 32;
constexpr std::size_t page = 4096;
constexpr int owner_alone = 0600;

class Borrower : public cv::MatAllocator {
 public:
  cv::UMatData* allocate(int dims, const int* sizes, int type, void* data, std::size_t* step, cv::AccessFlag flags,
                         cv::UMatUsageFlags usage) const override {
    return cv::Mat::getStdAllocator()->allocate(dims, sizes, type, data, step, flags, usage);
  }
  bool allocate(cv::UMatData* /*data*/, cv::AccessFlag /*flags*/, cv::UMatUsageFlags /*usage*/) const override {
    return false;
  }

  void deallocate(cv::UMatData* data) const override {
    delete static_cast<std::shared_ptr<void>*>(data->userdata);
    delete data;
  }
};

}  // namespace

cv::Mat borrowed_bytes(void* bytes, std::size_t size, std::shared_ptr<void> owner) {
  // Never destroyed, since a node's thread may hold a frame while the program exits.
  static const auto* const borrower = new Borrower;
  cv::Mat matrix(1, static_cast<int>(size), CV_8U, bytes);
  matrix.u = new cv::UMatData(borrower);
  matrix.u->userdata = new std::shared_ptr<void>(std::move(owner));
  matrix.addref();
  return matrix;
}

/// The first page. New memory is all zeros.
struct FramePool::Header {
  std::size_t slot_bytes;
  std::array<std::atomic<int>, slot_count> holders;
};

std::optional<FramePool> FramePool::create(std::size_t frame_bytes) {
  const std::size_t slot_bytes = (frame_bytes + page - 1) / page * page;
  const int id = shmget(IPC_PRIVATE, page + slot_count * slot_bytes, owner_alone | SHM_NORESERVE);
  std::optional<FramePool> pool = attach(id);
  // Marked for removal now, so that it cannot outlive a crash. Linux still lets the nodes attach to it.
  shmctl(id, IPC_RMID, nullptr);
  if (pool) pool->header_->slot_bytes = slot_bytes;
  return pool;
}

std::optional<FramePool> FramePool::attach(int id) {
  void* memory = shmat(id, nullptr, 0);
  if (reinterpret_cast<std::intptr_t>(memory) == -1) return std::nullopt;
  return FramePool(id, {static_cast<Header*>(memory), shmdt});
}

unsigned char* FramePool::bytes_of(std::size_t slot) const {
  return reinterpret_cast<unsigned char*>(header_.get()) + page + slot * header_->slot_bytes;
}

std::optional<FramePool::Ticket> FramePool::lend(const cv::Mat& pixels) const {
  const std::size_t size = pixels.total() * pixels.elemSize();
  for (std::size_t slot = 0; slot < slot_count; ++slot) {
    if (pixels.data != bytes_of(slot)) continue;
    ++header_->holders.at(slot);
    return Ticket{slot, size};
  }
  for (std::size_t slot = 0; slot < slot_count && size <= header_->slot_bytes; ++slot) {
    if (int none = 0; !header_->holders.at(slot).compare_exchange_strong(none, 1)) continue;
    std::memcpy(bytes_of(slot), pixels.data, size);
    return Ticket{slot, size};
  }
  return std::nullopt;
}

cv::Mat FramePool::redeem(const Ticket& ticket) const {
  if (ticket.slot >= slot_count || ticket.size > header_->slot_bytes || header_->holders.at(ticket.slot) <= 0)
    return {};
  return borrowed_bytes(bytes_of(ticket.slot), ticket.size,
                        {nullptr, [header = header_, slot = ticket.slot](void*) { --header->holders.at(slot); }});
}

}  // namespace starloop

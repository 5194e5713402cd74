#pragma once

#include <future>
#include <memory>

#include "controller/flight/score/score.hpp"

namespace starloop {

/// A live page on loopback. The run only hands over its latest set, and never waits. Drawing and serving are done on
/// other threads.
class Watch {
 public:
  /// Port 0 takes a free one. Throws InputError if the port cannot be had.
  Watch(const std::string& title, const Rig& rig, int port);
  Watch(const Watch&) = delete;
  Watch& operator=(const Watch&) = delete;
  /// Leaves behind any request that a slow browser is still holding open.
  ~Watch();

  std::string url() const;
  void show(const SetRecord& set, const Score& score);

 private:
  struct Site;
  std::shared_ptr<Site> site_;
  std::future<bool> served_;
};

}  // namespace starloop

#include "controller/bus/frame_pool.hpp"

#include <gtest/gtest.h>

namespace starloop::test {
namespace {

TEST(FramePool, AFrameIsForwardedInPlaceAndItsSlotIsFreedWithItsLastHolder) {
  const FramePool truth = FramePool::create(100).value();
  const FramePool node = FramePool::attach(truth.id()).value();
  cv::Mat at_truth = truth.redeem(node.lend(cv::Mat1b(10, 10, 7)).value());
  const FramePool::Ticket onward = truth.lend(at_truth).value();
  at_truth.release();
  EXPECT_NE(node.lend(cv::Mat1b(10, 10, 9)).value().slot, onward.slot);
  EXPECT_EQ(node.redeem(onward).at<std::uint8_t>(99), 7);
  EXPECT_TRUE(node.redeem(onward).empty());
  EXPECT_EQ(node.lend(cv::Mat1b(10, 10, 9)).value().slot, onward.slot);
  EXPECT_FALSE(node.lend(cv::Mat1b(100, 100, 1)));
}

}  // namespace
}  // namespace starloop::test

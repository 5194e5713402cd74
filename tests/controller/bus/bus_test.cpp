#include <rapidcheck.h>

#include "controller/bus/hub.hpp"
#include "controller/bus/link.hpp"
#include "controller/bus/socket.hpp"
#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

Frame some_frame() { return {utc("2021-01-01"), 7, 1.0 / 3, {cv::Mat1w(2, 3, 500), 4095}}; }

Measurement some_measurement() {
  return {Epoch(),
          Body::mars,
          2,
          StarFix{},
          Sighting{Epoch(), Body::mars, Vector3(1, 2, 3).normalized(), Matrix3::Random(), AngularRadius{}},
          "\"why\""};
}

TEST(Wire, MessagesRoundTripToTheBit) {
  for (const Message& message :
       std::vector<Message>{some_frame(), some_measurement(), CameraSetup{}, NavSetup{}, StimulatorSetup{}, Stop{}}) {
    const Wire wire = encode(message, 3);
    const auto received = decode(wire);
    ASSERT_TRUE(received) << received.reason();
    const Wire again = encode(received->message, received->sequence);
    EXPECT_EQ(again.header, wire.header);
    EXPECT_TRUE(std::equal(again.raw.datastart, again.raw.dataend, wire.raw.datastart, wire.raw.dataend));
  }
  EXPECT_EQ(std::get<Measurement>(decode(encode(some_measurement(), 0))->message).sighting->direction,
            Vector3(1, 2, 3).normalized());
  EXPECT_EQ(encode(Command{utc("2021-01-01"), {}}, 4).header,
            R"({"protocol":1,"sequence":4,"epoch":"2021-01-01T00:00:00.000000000","looks":[]})");
}

TEST(Wire, NonsenseIsExplained) {
  EXPECT_THAT(decode({"tick", "[1"}).reason(), HasSubstr("must be a JSON object"));
  EXPECT_THAT(decode({"tick", std::string(100'000, '[')}).reason(), HasSubstr("less deeply nested"));
  EXPECT_THAT(decode({"tick", R"({"protocol":2})"}).reason(), HasSubstr("speaks protocol version 2"));
  EXPECT_THAT(decode({"tock", R"({"protocol":1})"}).reason(), HasSubstr("unknown topic \"tock\""));
  EXPECT_THAT(decode({"tick", R"({"protocol":1,"sequence":0})"}).reason(), HasSubstr("epoch must be a UTC time"));
}

TEST(Wire, DamageIsRefusedOrHarmless) {
  EXPECT_TRUE(rc::check([](char byte, bool is_frame) {
    Wire wire = is_frame ? encode(some_frame(), 0) : encode(some_measurement(), 0);
    std::string& part = wire.header;
    const auto place = *rc::gen::resize(100, rc::gen::inRange<std::size_t>(0, part.size()));
    part[place] = byte;
    const auto changed = decode(wire);
    RC_ASSERT(static_cast<bool>(changed) || !changed.reason().empty());
    part.resize(place);
    RC_ASSERT(!decode(wire));
  }));
  Wire cut_short = encode(some_frame(), 0);
  cut_short.raw = cv::Mat1b(1, 11);
  EXPECT_THAT(decode(cut_short).reason(), HasSubstr("two bytes for each pixel"));
}

class HubTest : public testing::Test {
 protected:
  /// What the hub says when a peer sends this, while it waits for nav to be ready.
  std::string complaint(const std::vector<Wire>& wires) {
    zmq::socket_t peer = make_socket(context, zmq::socket_type::dealer);
    peer.connect(hub.endpoint_for(Role::nav));
    for (const Wire& wire : wires) send_frames(peer, wire, nullptr);
    try {
      hub.receive<Hello>(Role::nav);
      hub.receive<Ready>(Role::nav);
    } catch (const NodeError& error) {
      return error.what();
    }
    return "";
  }

  zmq::context_t context;
  Hub hub{context, {"inproc://test", 0.3}, {[] {}}};
  const Wire hello = encode(Hello{Role::nav}, 0);
};

TEST_F(HubTest, CountsGaps) {
  EXPECT_EQ(complaint({hello, encode(Ready{}, 4)}), "");
  EXPECT_EQ(hub.messages_lost(), 3);
}

TEST_F(HubTest, NamesASilentNode) {
  EXPECT_THAT(complaint({hello}), HasSubstr("the nav node sent no ready within 0.3 s"));
}
TEST_F(HubTest, PassesOnAFailure) {
  EXPECT_EQ(complaint({hello, encode(NodeFailure{"no disk"}, 1)}), "the nav node failed: no disk");
}
TEST_F(HubTest, RefusesAnothersTopic) {
  EXPECT_THAT(complaint({hello, encode(some_frame(), 1)}), HasSubstr("not its to send"));
}
TEST_F(HubTest, ExplainsAStranger) {
  EXPECT_THAT(complaint({{"hello", R"({"protocol":9})"}}), HasSubstr("speaks protocol version 9"));
}

TEST_F(HubTest, WillNotSendTheTruthToCameraOrNav) {
  for (const Role role : {Role::camera, Role::nav}) {
    Link link(context, {hub.endpoint_for(role), role, 0.2});
    hub.receive<Hello>(role);
    EXPECT_THROW(hub.send(role, TrueScene{}), std::logic_error);
    EXPECT_THROW(link.receive(), NodeError);
  }
}

}  // namespace
}  // namespace starloop::test

#include "controller/bus/gate.hpp"

#include "controller/bus/socket.hpp"

namespace starloop {
namespace {

enum Part : std::size_t { version, request_id, domain, address, identity, mechanism, client_key, part_count };

}  // namespace

Gate::Gate(zmq::context_t& context, NodeKeys keys)
    : socket_(make_socket(context, zmq::socket_type::rep)), keys_(std::move(keys)) {
  socket_.set(zmq::sockopt::rcvtimeo, 0);
  socket_.bind("inproc://zeromq.zap.01");
}

std::optional<std::string> Gate::serve() {
  const WireFrames frames = receive_frames(socket_);
  if (frames.empty()) return std::nullopt;
  std::array<std::string, part_count> request;
  for (std::size_t part = 0; part < std::min(frames.size(), request.size()); ++part)
    request[part] = frames[part].to_string();
  std::string name;
  for (const Role role : {Role::stimulator, Role::camera, Role::nav, Role::simulator}) {
    if (keys_.public_key(role).empty()) continue;
    std::string known(32, '\0');
    zmq_z85_decode(reinterpret_cast<std::uint8_t*>(known.data()), keys_.public_key(role).c_str());
    if (request[mechanism] == "CURVE" && request[client_key] == known) name = name_of(role);
  }
  for (const std::string& part :
       {request[version], request[request_id], std::string(name.empty() ? "400" : "200"), std::string(), name})
    despite_signals([&] { return socket_.send(zmq::buffer(part), zmq::send_flags::sndmore); });
  despite_signals([&] { return socket_.send(zmq::message_t(), zmq::send_flags::none); });
  return name.empty() ? std::optional(request[address]) : std::nullopt;
}

}  // namespace starloop

#include "controller/nodes/node.hpp"

namespace starloop {

std::optional<Failure> run_node(zmq::context_t& context, const std::string& endpoint, Role role, double timeout_s) {
  Link link(context, endpoint, role, timeout_s);
  try {
    if (role == Role::stimulator) serve_stimulator(link);
    if (role == Role::camera) serve_camera(link);
    serve_nav(link);
  } catch (const Stopped&) {
    return std::nullopt;
  } catch (const zmq::error_t& error) {
    return Failure{error.what()};
  } catch (const std::exception& error) {
    link.send(NodeFailure{error.what()});

    return Failure{error.what()};
  }
}

}  // namespace starloop

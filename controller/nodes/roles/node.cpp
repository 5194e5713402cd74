#include "controller/nodes/roles/node.hpp"

namespace starloop {

std::optional<Failure> run_node(zmq::context_t& context, const LinkSettings& settings) {
  Link link(context, settings);
  try {
    if (settings.role == Role::stimulator) serve_stimulator(link);
    if (settings.role == Role::camera) serve_camera(link);
    serve_nav(link);
  } catch (const Stopped&) {
    return std::nullopt;
  } catch (const zmq::error_t& error) {
    return Failure{error.what()};
  } catch (const std::exception& error) {
    if (link.has_joined()) link.send(NodeFailure{error.what()});
    return Failure{error.what()};
  }
}

}  // namespace starloop

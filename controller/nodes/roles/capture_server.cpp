#include "controller/nodes/roles/capture_server.hpp"

#include "camera/devices/drained_camera.hpp"
#include "controller/base/errors.hpp"
#include "ephem/core/stopwatch.hpp"

namespace starloop {

CaptureReply CaptureServer::answer(const CaptureRequest& request) {
  const Stopwatch busy;
  if (!camera_ && request.camera) camera_ = open_camera(request.camera->settings, request.camera->format);
  if (!camera_) throw NodeError("it was asked to use a camera that it has not opened");
  CaptureReply reply{camera_->camera_facts()};
  if (request.task == CaptureTask::adjust) reply.controls = camera_->adjust(request.controls);
  if (request.task == CaptureTask::start_over) camera_->start_over();
  if (request.task == CaptureTask::next || request.task == CaptureTask::scene) {
    const Result<Capture> capture = request.task == CaptureTask::next
                                        ? camera_->next(request.wait_s)
                                        : await_scene(*camera_, request.scene, request.wait_s, reply.sights);
    if (capture) reply.capture = *capture;
    reply.reason = capture.reason();
  }
  reply.counts = camera_->counts();
  reply.busy_s = busy.seconds();
  return reply;
}

}  // namespace starloop

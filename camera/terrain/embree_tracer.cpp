#include <limits>
#include <memory>

#include <embree3/rtcore.h>

#include "camera/terrain/mesh.hpp"

namespace starloop {
namespace {

class EmbreeTracer final : public MeshTracer {
 public:
  bool build(const ShapeModel& model) {
    if (!scene_) return false;
    const std::unique_ptr<RTCGeometryTy, decltype(&rtcReleaseGeometry)> geometry(
        rtcNewGeometry(device_.get(), RTC_GEOMETRY_TYPE_TRIANGLE), rtcReleaseGeometry);
    using Corners = decltype(model.triangles)::value_type;
    auto* vertices = static_cast<Triple*>(rtcSetNewGeometryBuffer(
        geometry.get(), RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3, sizeof(Triple), model.vertices.size()));
    auto* triangles = static_cast<Corners*>(rtcSetNewGeometryBuffer(
        geometry.get(), RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3, sizeof(Corners), model.triangles.size()));
    if (vertices == nullptr || triangles == nullptr) return false;
    std::ranges::transform(model.vertices, vertices, triple_of);
    std::ranges::copy(model.triangles, triangles);
    rtcCommitGeometry(geometry.get());
    rtcAttachGeometry(scene_.get(), geometry.get());
    // No ray slips between two faces.
    rtcSetSceneFlags(scene_.get(), RTC_SCENE_FLAG_ROBUST);
    rtcCommitScene(scene_.get());
    return rtcGetDeviceError(device_.get()) == RTC_ERROR_NONE;
  }

  void cast(const VectorBatch& origins, const VectorBatch& directions, const Batch& wanted,
            MeshHits& hits) const override {
    RTCIntersectContext context;
    rtcInitIntersectContext(&context);
    for (std::size_t index = 0; index < batch_size; ++index) {
      RTCRayHit query{};
      RTCRay& ray = query.ray;
      ray.org_x = origins[0][index];
      ray.org_y = origins[1][index];
      ray.org_z = origins[2][index];
      ray.dir_x = directions[0][index];
      ray.dir_y = directions[1][index];
      ray.dir_z = directions[2][index];
      ray.tfar = std::numeric_limits<float>::infinity();
      ray.mask = ~0U;
      query.hit.geomID = RTC_INVALID_GEOMETRY_ID;
      if (wanted[index] > 0) rtcIntersect1(scene_.get(), &context, &query);
      hits.distance[index] = ray.tfar;
      hits.normal[0][index] = query.hit.Ng_x;
      hits.normal[1][index] = query.hit.Ng_y;
      hits.normal[2][index] = query.hit.Ng_z;
    }
  }

 private:
  // One thread builds the same tree every time, and the same instructions give the same bits on every processor.
  std::unique_ptr<RTCDeviceTy, decltype(&rtcReleaseDevice)> device_{rtcNewDevice("threads=1,max_isa=sse2"),
                                                                    rtcReleaseDevice};
  std::unique_ptr<RTCSceneTy, decltype(&rtcReleaseScene)> scene_{device_ ? rtcNewScene(device_.get()) : nullptr,
                                                                 rtcReleaseScene};
};

}  // namespace

extern "C" MeshTracer* starloop_open(const ShapeModel& model) {
  auto tracer = std::make_unique<EmbreeTracer>();
  return tracer->build(model) ? tracer.release() : nullptr;
}

}  // namespace starloop

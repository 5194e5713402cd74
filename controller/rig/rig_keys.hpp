#pragma once

#include "controller/rig/rig.hpp"

namespace starloop {

// The keys point into their argument, which must outlive them.
Keys keys_of(Rig& rig);
Keys keys_of(Distortion& distortion, const std::string& section, std::string_view help);
Keys keys_of(DataFiles& data);
Keys keys_of(ForceSettings& forces);
Keys keys_of(SkySettings& sky);
Keys keys_of(Site& site, const std::string& section);
Keys keys_of(TelescopeSettings& telescope);
Keys keys_of(NightSettings& night);
Keys keys_of(ProcessNoise& noise);
Keys keys_of(CameraSettings& camera, const std::string& section = "camera");
Keys keys_of(SensorSettings& sensor);
Keys keys_of(MeasureSettings& measure);
Keys keys_of(NavSettings& nav);

}  // namespace starloop

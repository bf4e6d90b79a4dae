title: ESPHome weather sensor
level: sensor
topics: ["{prefix}/sensor/poa_irradiance/state"]
template:
  irradiance: poa_irradiance
  temperature: module_temp
  channels:
    poa_global: {topic: "{prefix}/sensor/{irradiance}/state"}
    temp_module: {topic: "{prefix}/sensor/{temperature}/state"}
    online: {topic: "{prefix}/status"}

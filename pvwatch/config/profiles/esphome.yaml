title: ESPHome weather sensor
level: sensor
topics: ["{prefix}/sensor/poa_irradiance/state"]
template:
  channels:
    poa_global: {topic: "{prefix}/sensor/poa_irradiance/state"}

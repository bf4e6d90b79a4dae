sites:
  vermont:
    latitude: 44.4665
    longitude: -73.1014
    timezone: "-05:00"
    sensors:
      poa:
        tilt: 35
        azimuth: 180
        channels:
          poa_global: {column: poa_irradiance}
          temp_module: {column: module_temperature_C}
    inverters:
      inv1:
        p0: 3000
        gamma_pdc: -0.0043
        channels:
          p_dc: {column: dc_power_inv1}

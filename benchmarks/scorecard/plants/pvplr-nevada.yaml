sites:
  henderson:
    latitude: 36.03
    longitude: -114.97
    timezone: "-08:00"
    sensors:
      poa:
        tilt: 35
        azimuth: 180
        channels:
          poa_global: {column: g_poa}
          temp_module: {column: mod_temp}
          temp_air: {column: air_temp}
    inverters:
      inv1:
        p0: 3000
        gamma_pdc: -0.0043
        channels:
          p_dc: {column: power}

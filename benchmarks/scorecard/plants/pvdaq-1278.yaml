# The powers are those of both inverters together; only the first has channels of its own.
sites:
  las-vegas:
    latitude: 36.1952
    longitude: -115.1582
    timezone: "-08:00"
    sensors:
      poa:
        tilt: 10
        azimuth: 180
        channels:
          poa_global: {column: poa_irradiance}
          temp_module: {column: module_temperature_C}
    inverters:
      both:
        p0: 171360
        gamma_pdc: -0.0043
        pac_max: 138 kW
        channels:
          p_ac: {column: ac_power}
          p_dc: {column: dc_power}
      inv1:
        p0: 123400  # 72 % of the whole
        gamma_pdc: -0.0043
        channels:
          v_dc: {column: inv1_input_voltage}
          i_dc: {column: inv1_input_current}

sites:
  golden:
    latitude: 39.74
    longitude: -105.17
    timezone: "-07:00"
    sensors:
      poa:
        tilt: 45
        azimuth: 158
        channels:
          poa_global: {column: poa_irradiance__771}
          temp_air: {column: ambient_temp__780}
          temp_module:
            mean:
              - {column: module_temp_1__781}
              - {column: module_temp_2__782}
              - {column: module_temp_3__783}
    inverters:
      west:
        p0: 6000
        gamma_pdc: -0.0045
        channels:
          p_ac: {column: ac_power__773}
          p_dc: {column: dc_power__772}
          v_ac: {column: ac_volts__778}
        strings:  # the two halves of a bipolar array
          pos: {channels: {v_dc: {column: dc_pos_voltage__774}, i_dc: {column: dc_pos_current__775}}}
          neg: {channels: {v_dc: {column: dc_neg_voltage__776}, i_dc: {column: dc_neg_current__777}}}

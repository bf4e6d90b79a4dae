module_types:
  Canadian_Solar_Inc__CS6P_255P: {alpha_isc: 0.00039, beta_voc: -0.00301, cells: 60, gamma_pdc: -0.00424,
    i_mp: 8.43, i_sc: 9.0, p_mp: 255, v_mp: 30.2, v_oc: 37.4}
sites:
  all:
    inverters:
      a:
        channels:
          p_ac: {column: all.a.p_ac}
        module_type: Canadian_Solar_Inc__CS6P_255P
        modules_per_string: 10
        p0: 7650
        pac_max: 7650
        string_count: 3
      b:
        channels:
          p_ac: {column: all.b.p_ac}
        module_type: Canadian_Solar_Inc__CS6P_255P
        modules_per_string: 10
        p0: 7650
        pac_max: 7650
        string_count: 3
      c:
        channels:
          p_ac: {column: all.c.p_ac}
        module_type: Canadian_Solar_Inc__CS6P_255P
        modules_per_string: 10
        p0: 7650
        pac_max: 7650
        string_count: 3
    latitude: 47.06
    longitude: 0.0
    sensors:
      roof:
        azimuth: 180.0
        channels:
          poa_global: {column: all.roof.poa_global}
          temp_module: {column: all.roof.temp_module}
        tilt: 30.0
  both:
    inverters:
      a:
        channels:
          p_ac: {column: both.a.p_ac}
        module_type: Canadian_Solar_Inc__CS6P_255P
        modules_per_string: 10
        p0: 7650
        pac_max: 7650
        string_count: 3
    latitude: 47.06
    longitude: 0.0
    sensors:
      roof:
        azimuth: 180.0
        channels:
          poa_global: {column: both.roof.poa_global}
          temp_module: {column: both.roof.temp_module}
        tilt: 30.0
  dim:
    inverters:
      a:
        channels:
          p_ac: {column: dim.a.p_ac}
        module_type: Canadian_Solar_Inc__CS6P_255P
        modules_per_string: 10
        p0: 7650
        pac_max: 7650
        string_count: 3
      b:
        channels:
          p_ac: {column: dim.b.p_ac}
        module_type: Canadian_Solar_Inc__CS6P_255P
        modules_per_string: 10
        p0: 7650
        pac_max: 7650
        string_count: 3
    latitude: 47.06
    longitude: 0.0
    sensors:
      roof:
        azimuth: 180.0
        channels:
          poa_global: {column: dim.roof.poa_global}
          temp_module: {column: dim.roof.temp_module}
        tilt: 30.0
  frozen:
    inverters:
      a:
        channels:
          p_ac: {column: frozen.a.p_ac}
        module_type: Canadian_Solar_Inc__CS6P_255P
        modules_per_string: 10
        p0: 7650
        pac_max: 7650
        string_count: 3
    latitude: 47.06
    longitude: 0.0
    sensors:
      roof:
        azimuth: 180.0
        channels:
          poa_global: {column: frozen.roof.poa_global}
          temp_module: {column: frozen.roof.temp_module}
        tilt: 30.0
  loose:
    inverters:
      a:
        channels:
          p_ac: {column: loose.a.p_ac}
          p_dc: {column: loose.a.p_dc}
          v_dc: {column: loose.a.v_dc}
        module_type: Canadian_Solar_Inc__CS6P_255P
        modules_per_string: 10
        p0: 7650
        pac_max: 7650
        strings:
          s1:
            channels:
              i_dc: {column: loose.a.s1.i_dc}
          s2:
            channels:
              i_dc: {column: loose.a.s2.i_dc}
          s3:
            channels:
              i_dc: {column: loose.a.s3.i_dc}
    latitude: 47.06
    longitude: 0.0
    sensors:
      roof:
        azimuth: 180.0
        channels:
          poa_global: {column: loose.roof.poa_global}
          temp_module: {column: loose.roof.temp_module}
        tilt: 30.0
  low:
    inverters:
      a:
        channels:
          p_ac: {column: low.a.p_ac}
          p_dc: {column: low.a.p_dc}
          v_dc: {column: low.a.v_dc}
        module_type: Canadian_Solar_Inc__CS6P_255P
        modules_per_string: 10
        p0: 7650
        pac_max: 7650
        string_count: 3
    latitude: 47.06
    longitude: 0.0
    sensors:
      roof:
        azimuth: 180.0
        channels:
          poa_global: {column: low.roof.poa_global}
          temp_module: {column: low.roof.temp_module}
        tilt: 30.0
  offline:
    inverters:
      a:
        channels:
          p_ac: {column: offline.a.p_ac}
        module_type: Canadian_Solar_Inc__CS6P_255P
        modules_per_string: 10
        p0: 7650
        pac_max: 7650
        string_count: 3
      b:
        channels:
          p_ac: {column: offline.b.p_ac}
        module_type: Canadian_Solar_Inc__CS6P_255P
        modules_per_string: 10
        p0: 7650
        pac_max: 7650
        string_count: 3
    latitude: 47.06
    longitude: 0.0
    sensors:
      roof:
        azimuth: 180.0
        channels:
          poa_global: {column: offline.roof.poa_global}
          temp_module: {column: offline.roof.temp_module}
        tilt: 30.0
  poor:
    inverters:
      a:
        channels:
          p_ac: {column: poor.a.p_ac}
          p_dc: {column: poor.a.p_dc}
        module_type: Canadian_Solar_Inc__CS6P_255P
        modules_per_string: 10
        p0: 7650
        pac_max: 7650
        string_count: 3
    latitude: 47.06
    longitude: 0.0
    sensors:
      roof:
        azimuth: 180.0
        channels:
          poa_global: {column: poor.roof.poa_global}
          temp_module: {column: poor.roof.temp_module}
        tilt: 30.0
  silent:
    inverters:
      a:
        channels:
          p_ac: {column: silent.a.p_ac}
        module_type: Canadian_Solar_Inc__CS6P_255P
        modules_per_string: 10
        p0: 7650
        pac_max: 7650
        string_count: 3
    latitude: 47.06
    longitude: 0.0
    sensors:
      roof:
        azimuth: 180.0
        channels:
          poa_global: {column: silent.roof.poa_global}
          temp_module: {column: silent.roof.temp_module}
        tilt: 30.0
  tenth:
    inverters:
      a:
        channels:
          p_ac: {column: tenth.a.p_ac}
        module_type: Canadian_Solar_Inc__CS6P_255P
        modules_per_string: 10
        p0: 7650
        pac_max: 7650
        string_count: 3
    latitude: 47.06
    longitude: 0.0
    sensors:
      roof:
        azimuth: 180.0
        channels:
          poa_global: {column: tenth.roof.poa_global}
          temp_module: {column: tenth.roof.temp_module}
        tilt: 30.0
  twin:
    inverters:
      a:
        trackers:
          a:
            channels:
              p_dc: {column: twin.a.p_dc}
            p0: 7650
          b:
            channels:
              p_dc: {column: twin.b.p_dc}
            p0: 7650
    latitude: 47.06
    longitude: 0.0
    sensors:
      roof:
        azimuth: 180.0
        channels:
          poa_global: {column: twin.roof.poa_global}
          temp_module: {column: twin.roof.temp_module}
        tilt: 30.0
  white:
    inverters:
      a:
        channels:
          p_ac: {column: white.a.p_ac}
          p_dc: {column: white.a.p_dc}
        module_type: Canadian_Solar_Inc__CS6P_255P
        modules_per_string: 10
        p0: 7650
        pac_max: 7650
        string_count: 3
    latitude: 47.06
    longitude: 0.0
    sensors:
      roof:
        azimuth: 180.0
        channels:
          poa_global: {column: white.roof.poa_global}
          temp_module: {column: white.roof.temp_module}
        tilt: 30.0
  wired:
    inverters:
      a:
        channels:
          p_ac: {column: wired.a.p_ac}
          p_dc: {column: wired.a.p_dc}
          v_dc: {column: wired.a.v_dc}
        module_type: Canadian_Solar_Inc__CS6P_255P
        modules_per_string: 10
        p0: 7650
        pac_max: 7650
        strings:
          s1:
            channels:
              i_dc: {column: wired.a.s1.i_dc}
          s2:
            channels:
              i_dc: {column: wired.a.s2.i_dc}
          s3:
            channels:
              i_dc: {column: wired.a.s3.i_dc}
    latitude: 47.06
    longitude: 0.0
    sensors:
      roof:
        azimuth: 180.0
        channels:
          poa_global: {column: wired.roof.poa_global}
          temp_module: {column: wired.roof.temp_module}
        tilt: 30.0
  worn:
    inverters:
      a:
        channels:
          p_ac: {column: worn.a.p_ac}
          p_dc: {column: worn.a.p_dc}
        module_type: Canadian_Solar_Inc__CS6P_255P
        modules_per_string: 10
        p0: 7650
        pac_max: 7650
        string_count: 3
    latitude: 47.06
    longitude: 0.0
    sensors:
      roof:
        azimuth: 180.0
        channels:
          poa_global: {column: worn.roof.poa_global}
          temp_module: {column: worn.roof.temp_module}
        tilt: 30.0

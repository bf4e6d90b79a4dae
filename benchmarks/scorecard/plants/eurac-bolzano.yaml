sites:
  bolzano:
    latitude: 46.4576
    longitude: 11.3285
    timezone: Europe/Rome
    files: {timezone: Europe/Rome}
    sensors:
      poa:
        tilt: 30
        azimuth: 188
        channels:
          poa_global: {column: "POA_pyranometer_[W/m2]"}
          temp_module: {column: "BackOfModule_Temperature_[C]"}
          temp_air: {column: "T_ambient_[C]"}
    inverters:
      system6:
        p0: 4200
        gamma_pdc: -0.0045
        channels:
          p_ac: {column: "P_ac_[W]"}
          p_dc: {column: "P_mpp_[W]"}
          v_dc: {column: "U_mpp_[V]"}
          i_dc: {column: "I_mpp_[A]"}

# Str2Idc is an unused input, and is left out.
files: {date_order: mdy}
sites:
  albuquerque:
    latitude: 35.054
    longitude: -106.539
    timezone: "-07:00"
    sensors:
      poa:
        tilt: 35
        azimuth: 180
        channels:
          poa_global: {column: POAIrrad1_Avg, invalid: [-999]}
          temp_air: {column: LocalAmbientTemp_Avg, invalid: [-999]}
    inverters:
      sys1:
        p0: 2873
        gamma_pdc: -0.0035
        modules_per_string: 12
        string_count: 1
        channels:
          p_ac: {column: Sys1Wac_Avg}
          v_ac: {column: Sys1Vac_Avg}
          f_ac: {column: Sys1Frequency_Avg}
          v_dc: {column: Sys1Vdc_Avg}
          i_dc: {column: Sys1Str1Idc_Avg}
          temp_module:
            mean:
              - {column: ModTemp1_Avg}
              - {column: ModTemp2_Avg}
              - {column: ModTemp3_Avg}
              - {column: ModTemp4_Avg}
              - {column: ModTemp5_Avg}
              - {column: ModTemp6_Avg}
              - {column: ModTemp7_Avg}
              - {column: ModTemp8_Avg}
      sys2:
        p0: 2873
        gamma_pdc: -0.0035
        modules_per_string: 12
        string_count: 1
        channels:
          p_ac: {column: Sys2Wac_Avg}
          v_ac: {column: Sys2Vac_Avg}
          f_ac: {column: Sys2Frequency_Avg}
          v_dc: {column: Sys2Vdc_Avg}
          i_dc: {column: Sys2Str1Idc_Avg}
          temp_module:
            mean:
              - {column: ModTemp9_Avg}
              - {column: ModTemp10_Avg}
              - {column: ModTemp11_Avg}
              - {column: ModTemp12_Avg}
              - {column: ModTemp13_Avg}
              - {column: ModTemp14_Avg}
              - {column: ModTemp15_Avg}
              - {column: ModTemp16_Avg}

extra_channels: [temp_heatsink]
module_types:
  Canadian_Solar_Inc__CS6P_255P: {alpha_isc: 0.00039, beta_voc: -0.00301, cells: 60, gamma_pdc: -0.00424,
    i_mp: 8.43, i_sc: 9.0, p_mp: 255, v_mp: 30.2, v_oc: 37.4}
plugins: [plugins]
rules:
  Warmer: {clear_after: 10d, when: 'temp_heatsink > ago(max(temp_heatsink, 3d), 1d) + 10'}
sites:
  barn:
    inverters:
      shorted:
        channels:
          p_ac: {column: barn.shorted.p_ac}
          p_dc: {column: barn.shorted.p_dc}
          v_dc: {column: barn.shorted.v_dc}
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
          poa_global: {column: barn.roof.poa_global}
          temp_module: {column: barn.roof.temp_module}
        tilt: 30.0
  farm:
    inverters:
      open:
        channels:
          p_ac: {column: farm.open.p_ac}
          p_dc: {column: farm.open.p_dc}
        module_type: Canadian_Solar_Inc__CS6P_255P
        modules_per_string: 10
        p0: 7650
        pac_max: 7650
        string_count: 3
      shaded:
        channels:
          p_ac: {column: farm.shaded.p_ac}
          p_dc: {column: farm.shaded.p_dc}
        module_type: Canadian_Solar_Inc__CS6P_255P
        modules_per_string: 10
        p0: 7650
        pac_max: 7650
        string_count: 3
      sound:
        channels:
          p_ac: {column: farm.sound.p_ac}
          p_dc: {column: farm.sound.p_dc}
          temp_heatsink: {column: farm.sound.temp_heatsink}
        module_type: Canadian_Solar_Inc__CS6P_255P
        modules_per_string: 10
        p0: 7650
        pac_max: 7650
        string_count: 3
      spare:
        channels:
          p_ac: {column: farm.spare.p_ac}
          p_dc: {column: farm.spare.p_dc}
          temp_heatsink: {column: farm.spare.temp_heatsink}
        detectors:
          ServiceDue: {hours: 226.0}
        module_type: Canadian_Solar_Inc__CS6P_255P
        modules_per_string: 10
        p0: 7650
        pac_max: 7650
        string_count: 3
      tripped:
        channels:
          p_ac: {column: farm.tripped.p_ac}
          p_dc: {column: farm.tripped.p_dc}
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
          poa_global: {column: farm.roof.poa_global}
          temp_module: {column: farm.roof.temp_module}
        tilt: 30.0
  hall:
    inverters:
      weak:
        channels:
          p_ac: {column: hall.weak.p_ac}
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
          poa_global: {column: hall.roof.poa_global}
          temp_module: {column: hall.roof.temp_module}
        tilt: 30.0
  mill:
    inverters:
      dimmed:
        channels:
          p_ac: {column: mill.dimmed.p_ac}
          p_dc: {column: mill.dimmed.p_dc}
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
          poa_global: {column: mill.roof.poa_global}
          temp_module: {column: mill.roof.temp_module}
        tilt: 30.0
  shed:
    inverters:
      stuck:
        channels:
          p_ac: {column: shed.stuck.p_ac}
          p_dc: {column: shed.stuck.p_dc}
          v_dc: {column: shed.stuck.v_dc}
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
          poa_global: {column: shed.roof.poa_global}
          temp_module: {column: shed.roof.temp_module}
        tilt: 30.0
  silo:
    inverters:
      unplugged:
        channels:
          p_ac: {column: silo.unplugged.p_ac}
          p_dc: {column: silo.unplugged.p_dc}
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
          poa_global: {column: silo.roof.poa_global}
          temp_module: {column: silo.roof.temp_module}
        tilt: 30.0
  yard:
    inverters:
      dusty:
        channels:
          p_ac: {column: yard.dusty.p_ac}
          p_dc: {column: yard.dusty.p_dc}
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
          poa_global: {column: yard.roof.poa_global}
          temp_module: {column: yard.roof.temp_module}
        tilt: 30.0

# One combiner. The AC column is the whole inverter's, so it is left out.
# Location and zone are not published; the stamps are close to solar time, as UTC is at longitude 0.
module_types:
  m337: {p_mp: 337, v_mp: 37.885, i_mp: 8.895, gamma_pdc: -0.0039}
sites:
  utility:
    sensors:
      poa:
        channels:
          poa_global: {column: "POA [W/m²]"}
          temp_module: {column: "Module Temp [C]"}
          temp_air: {column: "Ambient Temp [C]"}
    inverters:
      cb2:
        module_type: m337
        modules_per_string: 18
        string_count: 4
        channels:
          v_dc: {column: "INV1 CB2 Voltage [V]"}
          i_dc: {column: "INV1 CB2 Current [A]"}
files: {date_order: mdy}

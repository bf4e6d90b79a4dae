# A working example. It fits the simulated plant, both live and as a file:
#
#   pvwatch simulate                      # publishes to a broker on localhost:1883
#   pvwatch run -c config.yaml
#
#   pvwatch simulate --csv plant.csv
#   pvwatch replay plant.csv -c config.yaml
#
# For your own plant, change the names, ratings and topics, then run `pvwatch check`.

mqtt:
  host: localhost
  port: 1883
  # username: pvwatch
  # password: secret
  # tls: {ca_file: ca.pem}

# http: {listen: "127.0.0.1:19724"}   # where /metrics is served
# state_dir: state                    # yields and alerts survive restarts here

# detectors:
#   InverterTrip: {hold: 5s}          # also enabled, severity, clear_after

# From the datasheet. Optional: it tells pvwatch which voltage to expect.
module_types:
  Canadian_Solar_Inc__CS6P_255P:
    {p_mp: 255, v_mp: 30.2, i_mp: 8.43, v_oc: 37.4, i_sc: 9.0, cells: 60,
     gamma_pdc: -0.00424, beta_voc: -0.00301, alpha_isc: 0.00039}   # relative, per K

sites:
  demo:
    # Give a real plant its place. The simulated one has none, because its sun shines at any hour.
    # latitude: 47.06
    # longitude: 7.62
    # timezone: Europe/Zurich         # days are cut here; default UTC

    sensors:
      roof:
        channels:
          # `topic` is for live data, `column` for files; give either or both.
          # These two payloads are bare numbers, in W/m² in the module plane and in °C.
          poa_global: {topic: pv/roof/irradiance, column: roof.poa_global}
          temp_module: {topic: pv/roof/temperature, column: roof.temp_module}

    inverters:
      # The least that pvwatch needs: a rating and the powers.
      inv1:
        p0: 5100                      # W at STC
        channels:
          # {"ts": "2026-06-01T11:42:00.100+00:00", "ac": {"power": 3850}, "dc": {"power": 4010}}
          # `path` picks a field and `time` the device's own stamp. Add `unit: kW` if need be.
          p_ac: {topic: pv/inv1, path: ac.power, time: ts, column: inv1.p_ac}
          p_dc: {topic: pv/inv1, path: dc.power, time: ts, column: inv1.p_dc}

      # Each further fact unlocks more. DC power is derived from the voltage and the currents.
      inv2:
        p0: 7650
        pac_max: 7500                 # W, where it clips
        module_type: Canadian_Solar_Inc__CS6P_255P
        modules_per_string: 10
        channels:
          p_ac: {topic: pv/inv2, path: ac.power, time: ts, column: inv2.p_ac}
          v_dc: {topic: pv/inv2, path: dc.voltage, time: ts, column: inv2.v_dc}
        strings:
          s1:
            channels:
              i_dc: {topic: pv/inv2, path: strings.s1.current, time: ts, column: inv2.s1.i_dc}
          s2:
            channels:
              i_dc: {topic: pv/inv2, path: strings.s2.current, time: ts, column: inv2.s2.i_dc}
          s3:
            channels:
              i_dc: {topic: pv/inv2, path: strings.s3.current, time: ts, column: inv2.s3.i_dc}

# Rules of your own: see docs/operate/plugins.md.
# plugins: [plugins]
# rules:
#   LowPr: {when: "mean(pr, 5m) < 0.6", only_if: "yr > 0.3", hold: 2m}

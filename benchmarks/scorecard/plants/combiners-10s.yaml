# Seven of the 221 combiners of a 20 MW plant. The place is not published, and the currents have
# no unit.
sites:
  anonymous:
    inverters:
      block1:
        p0: 633 kW
        strings:
          cmb1: {channels: {i_dc: {column: CMB-01-01}}}
          cmb2: {channels: {i_dc: {column: CMB-01-02}}}
          cmb3: {channels: {i_dc: {column: CMB-01-03}}}
          cmb4: {channels: {i_dc: {column: CMB-01-04}}}
          cmb5: {channels: {i_dc: {column: CMB-01-05}}}
          cmb6: {channels: {i_dc: {column: CMB-01-06}}}
          cmb7: {channels: {i_dc: {column: CMB-01-07}}}

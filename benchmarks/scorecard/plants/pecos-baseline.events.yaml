# Model-labelled, from the data set's README. The keys are those of `Event` in ../real.py.
file: Baseline6kW_2015_11_11.dat
events:
  - what: inverter 1 clips
    when: [2015-11-11 10:37 to 2015-11-11 10:49]
    labels: {inverter: sys1}
    alerts: [Clipping]
  - what: evening shade
    when: [2015-11-11 16:30 to 2015-11-11 16:43]
    alerts: [Shading]
    optional: true

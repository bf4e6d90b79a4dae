# Model-labelled, from the data set's README. The keys are those of `Event` in ../real.py.
file: serf_west_15min.csv
events:
  - what: snow
    when: [2022-01-02 00:00 to 2022-01-02 10:30, 2022-01-06]
    alerts: [Snow]
  - what: the halves differ by up to 3 A
    when: [2022-01-03]
    alerts: [StringMismatch]
    optional: true

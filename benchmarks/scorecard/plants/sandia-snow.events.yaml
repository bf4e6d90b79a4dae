# Model-labelled, from the data set's README. The keys are those of `Event` in ../real.py.
file: snow_data.csv
events:
  - what: snow
    when: [2022-01-07 to 2022-01-10]
    alerts: [Snow]

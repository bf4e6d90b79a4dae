# Model-labelled, from the data set's README. The keys are those of `Event` in ../real.py.
file: pvplr_2015-2016_15min.csv.gz
events:
  - what: one row without power
    when: [2016-04-01 13:45, 2016-04-08 10:15, 2016-06-27 09:00]
    alerts: [InverterTrip]
  - what: one low row
    when: [2015-11-30 14:30, 2016-11-19 12:30]
    alerts: [Underperformance, MpptError, InverterTrip]
    optional: true
  - what: shade on winter mornings
    when: [2015-11-24 to 2016-02-29, 2016-11-01 to 2016-12-31]
    alerts: [Shading]
    optional: true
  - what: rows absent or empty
    when: [2016-02-11 to 2016-02-18, 2016-11-15, 2016-11-18 to 2016-11-19]
    alerts: [DataMissing]
  - what: about 30 short gaps
    alerts: [DataMissing]
    optional: true

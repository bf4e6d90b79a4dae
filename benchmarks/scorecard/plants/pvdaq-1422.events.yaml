# Model-labelled, from the data set's README. The keys are those of `Event` in ../real.py.
file: pvdaq_1422_hourly.csv.gz
events:
  - what: outage
    when:
      - 2016-05-05 to 2016-05-24
      - 2016-10-17 12:00 to 2016-10-17 15:00
      - 2017-07-12 09:00 to 2017-07-12 12:00
    alerts: [InverterTrip]
  - what: a shorter or partial loss
    when: [2016-07-22 09:00, 2016-09-20 07:00 to 2016-09-20 09:00]
    alerts: [InverterTrip, MpptError, Underperformance]
  - what: snow
    when:
      - 2016-12-30
      - 2017-01-25
      - 2017-02-03 to 2017-02-04
      - 2017-02-07
      - 2017-02-09 to 2017-02-11
      - 2017-02-16
      - 2017-12-14 to 2017-12-17
      - 2017-12-27 to 2018-01-06
      - 2018-01-17 to 2018-01-18
    alerts: [Snow]
  - what: about 20 partial losses, probably snow
    when: [2016-11-01 to 2017-03-31, 2017-11-01 to 2018-01-28]
    alerts: [Snow]
    optional: true
  - what: impossible module temperatures
    when: [2016-05-05 to 2016-06-23]
    labels: {channel: temp_module}
    alerts: [SensorFault]
  - what: a few impossible values
    when: [2016-05-26 08:00 to 2016-05-26 09:00, 2016-08-26, 2016-10-27]
    alerts: [SensorFault]
    optional: true
  - what: all cells empty
    when: [2016-05-31 to 2016-06-05, 2017-06-05 to 2017-06-18, 2017-07-17 to 2017-07-22]
    alerts: [DataMissing]
  - what: shorter spells without data
    alerts: [DataMissing]
    optional: true

# Model-labelled, from the data set's README. The keys are those of `Event` in ../real.py.
file: pvdaq_1278_hourly.csv.gz
events:
  - what: far below its nameplate
    labels: {against: nameplate}
    alerts: [Underperformance]
  - what: inverter 1 off
    when: &outages
      - 2012-08-24 to 2012-09-04
      - 2012-09-09
      - 2012-10-20 to 2012-10-21
      - 2012-11-25 to 2012-11-26
      - 2017-10-17 to 2017-11-09
    labels: {inverter: inv1}
    alerts: [InverterTrip]
  - what: plant at 28 %
    when: *outages
    labels: {inverter: both}
    alerts: [Underperformance, StringFailure]
  - what: far down for part of the day
    when: [2012-10-19, 2017-10-07, 2017-10-14]
    alerts: [InverterTrip, MpptError, Underperformance]
  - what: 15 to 20 % low, voltage high
    when: [2012-12-14 to 2013-03-07]
    alerts: [MpptError, Underperformance]
  - what: a power spike
    when: [2013-10-04 13:00, 2014-05-03 12:00]
    alerts: [SensorFault]
    optional: true
  - what: power empty
    when:
      - 2011-08-31 to 2011-09-08
      - 2012-03-28 to 2012-04-20
      - 2017-11-09 to 2017-12-05
      - 2018-08-04 to 2020-07-26
    labels: {inverter: both}
    alerts: [DataMissing]
  - what: irradiance empty
    when: [2018-07-15 to 2018-07-29]
    labels: {sensor: poa}
    alerts: [DataMissing]
  - what: other spells without power data
    alerts: [DataMissing]
    optional: true
  - what: the sensor falls to a third
    when: [2020-03-26 to 2020-07-26]
    alerts: [SensorFault]

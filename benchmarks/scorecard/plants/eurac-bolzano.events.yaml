# Model-labelled, from the data set's README. The keys are those of `Event` in ../real.py.
file: eurac_2011-2014_hourly.csv.gz
events:
  - what: shade in winter at 15:00, and on summer mornings
    alerts: [Shading]
    optional: true
  - what: snow or frost
    when: [2012-01-03, 2012-12-16, 2013-02-06, 2013-02-12, 2013-02-24, 2014-12-28]
    alerts: [Snow]
  - what: a dip or interruption
    when: [2012-02-22 10:00 to 2012-02-22 13:00, 2012-06-14 11:00]
    alerts: [InverterTrip, MpptError, Underperformance]
  - what: one low hour
    when: [2012-05-23, 2012-06-19, 2012-07-24, 2012-08-10, 2013-04-16, 2014-08-03]
    alerts: [InverterTrip, MpptError, Underperformance]
    optional: true
  - what: power empty all day
    when: [2014-04-01, 2014-06-30]
    alerts: [DataMissing]
  - what: power and weather an hour apart
    when: [2011-10-30, 2014-03-30 to 2014-03-31]
    alerts: [SensorFault, DataMissing]
    optional: true
  - what: irradiance too high
    when: [2011-05-03 16:00 to 2011-05-03 17:00]
    alerts: [SensorFault]
  - what: irradiance missing
    when: [2011-08-04 to 2011-08-09]
    alerts: [DataMissing]
  - what: irradiance missing, nine more times
    when: [2011-02-01 to 2012-12-31]
    alerts: [DataMissing]
    optional: true

# Model-labelled, from the data set's README: no combiner fails.
file: combiner_currents_10s.csv.gz
events: []

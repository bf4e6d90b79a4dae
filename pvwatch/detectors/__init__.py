"""The built-in detectors, one a file. They use the plug-in interface and nothing else."""

from pvwatch.detectors.broker_down import broker_down
from pvwatch.detectors.data_missing import data_missing
from pvwatch.detectors.inverter_trip import inverter_trip

BUILT_IN = (broker_down, data_missing, inverter_trip)

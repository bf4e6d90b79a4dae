"""The built-in detectors, one a file. They are rules like plug-ins, but may read private state."""

from pvwatch.detectors.broker_down import broker_down
from pvwatch.detectors.clipping import clipping
from pvwatch.detectors.curtailment import curtailment
from pvwatch.detectors.data_missing import data_missing
from pvwatch.detectors.efficiency_low import efficiency_low
from pvwatch.detectors.inverter_trip import inverter_trip
from pvwatch.detectors.maintenance import maintenance
from pvwatch.detectors.module_fault import module_fault
from pvwatch.detectors.mount_fault import mount_fault, mount_stow
from pvwatch.detectors.mppt_error import mppt_error
from pvwatch.detectors.sensor_fault import sensor_fault
from pvwatch.detectors.shading import shading
from pvwatch.detectors.snow import snow_cover
from pvwatch.detectors.string_failure import string_failure
from pvwatch.detectors.string_mismatch import string_mismatch
from pvwatch.detectors.underperformance import underperformance

BUILT_IN = (
    broker_down,
    data_missing,
    sensor_fault,
    inverter_trip,
    maintenance,
    curtailment,
    clipping,
    snow_cover,
    mount_stow,
    mount_fault,
    string_failure,
    mppt_error,
    module_fault,
    string_mismatch,
    efficiency_low,
    shading,
    underperformance,
)

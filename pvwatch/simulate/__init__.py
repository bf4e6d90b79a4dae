"""Plants, weather and faults for demo, tests and benchmarks. See docs/reference/simulator.md."""

from pvwatch.simulate.configs import MEASURED, site_config
from pvwatch.simulate.draws import random_inverter, random_plant
from pvwatch.simulate.faults import ALL_ROWS, KINDS, MOUNT_KINDS, Fault
from pvwatch.simulate.layouts import east_west_roof, hybrid_house, sensorless_site, tracking_rows
from pvwatch.simulate.plant import (
    Curtailment,
    Hybrid,
    Input,
    Inverter,
    Mount,
    Plane,
    Sensor,
    Shade,
    Site,
)
from pvwatch.simulate.results import Simulation, Truth
from pvwatch.simulate.run import simulate
from pvwatch.simulate.weather import WEATHERS, Measured

__all__ = [
    "ALL_ROWS",
    "KINDS",
    "MEASURED",
    "MOUNT_KINDS",
    "WEATHERS",
    "Curtailment",
    "Fault",
    "Hybrid",
    "Input",
    "Inverter",
    "Measured",
    "Mount",
    "Plane",
    "Sensor",
    "Shade",
    "Simulation",
    "Site",
    "Truth",
    "east_west_roof",
    "hybrid_house",
    "random_inverter",
    "random_plant",
    "sensorless_site",
    "simulate",
    "site_config",
    "tracking_rows",
]

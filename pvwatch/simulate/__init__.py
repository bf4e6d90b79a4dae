"""Plants, weather and faults for demo, tests and benchmarks. See docs/reference/simulator.md."""

from pvwatch.simulate.configs import MEASURED, site_config
from pvwatch.simulate.draws import random_inverter, random_plant
from pvwatch.simulate.faults import KINDS, Fault
from pvwatch.simulate.plant import Curtailment, Inverter, Sensor, Shade, Site
from pvwatch.simulate.results import Simulation, Truth
from pvwatch.simulate.run import simulate
from pvwatch.simulate.weather import WEATHERS, Measured

__all__ = [
    "KINDS",
    "MEASURED",
    "WEATHERS",
    "Curtailment",
    "Fault",
    "Inverter",
    "Measured",
    "Sensor",
    "Shade",
    "Simulation",
    "Site",
    "Truth",
    "random_inverter",
    "random_plant",
    "simulate",
    "site_config",
]

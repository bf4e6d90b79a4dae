"""What the devices report: means over a step, with gain errors, noise, rounding and gaps."""

from dataclasses import dataclass

import numpy as np

from pvwatch.simulate.operation import Operation
from pvwatch.simulate.plant import Inverter, Sensor
from pvwatch.simulate.signals import Floats, Timeline
from pvwatch.simulate.thermal import Air


@dataclass(frozen=True)
class Meter:
    noise: float  # relative standard deviation of a 1 s reading
    floor: float  # the standard deviation that is left at zero, in the channel's unit
    decimals: int


# Ordinary field instruments, by channel. Inverters report a clean zero when they are off.
METERS = {
    "poa_global": Meter(0.002, 0.3, 1),
    "poa_rear": Meter(0.002, 0.3, 1),
    "ghi": Meter(0.002, 0.3, 1),
    "dhi": Meter(0.002, 0.3, 1),
    "temp_module": Meter(0.0, 0.08, 1),
    "temp_air": Meter(0.0, 0.05, 1),
    "p_ac": Meter(0.002, 0.0, 0),
    "p_dc": Meter(0.003, 0.0, 0),
    "p_limit": Meter(0.0, 0.0, 0),
    "v_dc": Meter(0.001, 0.0, 1),
    "i_dc": Meter(0.003, 0.005, 2),
    "p_battery": Meter(0.003, 0.0, 0),
    "soc": Meter(0.0, 0.0, 0),
    "mount_angle": Meter(0.0, 0.1, 1),
}
MODULE_SCATTER = 0.01  # relative standard deviation between sound modules' voltages


def step_means(values: Floats, timeline: Timeline, step: int) -> Floats:
    ticks = step // timeline.tick
    return values if ticks == 1 else values.reshape(-1, ticks).mean(axis=1)


def read_sensor(
    sensor: Sensor, timeline: Timeline, step: int, light: dict[str, Floats], probe: Floats, air: Air
) -> dict[str, Floats]:
    true = {
        **{channel: sensor.gain * values for channel, values in light.items()},
        "temp_module": probe + sensor.temp_offset,
        "temp_air": air.temp_air,
    }
    return _report(sensor, timeline, step, true)


def read_inverter(
    inverter: Inverter, timeline: Timeline, step: int, operation: Operation, angle: Floats | None
) -> dict[str, Floats]:
    currents = inverter.dc_gain * operation.i_strings
    true = {"p_ac": operation.p_ac}
    prefixes = [f"{one.name}." for one in inverter.inputs] or [""]
    for prefix, strings, v_dc in zip(prefixes, inverter.input_strings, operation.v_dc, strict=True):
        true |= {f"{prefix}p_dc": v_dc * currents[strings].sum(axis=0), f"{prefix}v_dc": v_dc}
    true["p_limit"] = operation.p_limit
    if operation.battery:
        true |= {"p_battery": operation.battery.p_battery, "soc": operation.battery.soc}
    if angle is not None:
        true["mount_angle"] = angle
    for number, string in enumerate(inverter.strings):
        true[f"{string}.i_dc"] = currents[number]
        if operation.v_modules is not None:
            rng = timeline.rng(inverter.name, string, "modules")
            scatter = rng.normal(0, MODULE_SCATTER, (inverter.modules_per_string, 1))
            voltages = operation.v_modules[number] * (1 + scatter - scatter.mean())
            names = (f"{string}.{module}.v_dc" for module in inverter.modules)
            true |= zip(names, voltages, strict=True)
    return _report(inverter, timeline, step, true)


def _report(
    device: Sensor | Inverter, timeline: Timeline, step: int, true: dict[str, Floats]
) -> dict[str, Floats]:
    """The device's columns. A step in which it sends nothing is NaN."""
    phase = timeline.rng(device.name, "reports").integers(device.interval)
    silent = (phase - np.arange(0, timeline.duration, step)) % device.interval >= step
    columns = {}
    for name, values in true.items():
        meter = METERS[name.rpartition(".")[2]]
        means = step_means(values, timeline, step)
        spread = (meter.noise * np.abs(means) + meter.floor) / np.sqrt(step)
        noise = spread * timeline.rng(device.name, name).standard_normal(means.size)
        readings = np.round(means + noise, meter.decimals) + 0.0  # the sum turns −0.0 into 0.0
        readings[silent] = np.nan
        columns[f"{device.name}.{name}"] = readings
    return columns

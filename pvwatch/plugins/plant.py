"""A small healthy plant on a clear day, and changes to it, for trying rules."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pvwatch.config.channels import STATUS_WORDS
from pvwatch.config.load import parse_config
from pvwatch.config.schema import Config
from pvwatch.config.tree import address, list_sources
from pvwatch.engine.input.samples import Floats, Grid, Samples
from pvwatch.physics import mount, sun

SITE, SENSOR = "lab", "poa"
LATITUDE, LONGITUDE = 47.0, 0.0
MODULE = {"p_mp": 300, "v_mp": 32, "i_mp": 9.375, "v_oc": 39.5, "i_sc": 9.9, "cells": 60}
MODULES_PER_STRING = 16
GAMMA_PDC = -0.004  # 1/K
EFFICIENCY = 0.96  # of the inverter
FAIMAN = 25.0, 6.84  # W/m²K and Ws/m³K: heat loss in still air, and with wind (Faiman 2008)
NOISE = 2e-4  # of each reading, since pvwatch doubts a sensor that never moves
_OF_STUDIES = ("thd_i", "i_sc", "v_oc")
LOAD = 500.0  # W, drawn at the site
# What an equipped plant has besides. A plain one has none, since they change how it is judged.
EQUIPMENT = ("max_angle", "row_count", "mount_angle", "p_battery", "soc", "poa_rear", "dhi", "dni")
DIFFUSE, REAR = 0.15, 0.1  # of the light
_EXACT = ("status", "p_limit", "p_limit_relative", "energy_ac", "online")


@dataclass(frozen=True)
class Change:
    channel: str
    units: tuple[str, ...]
    begin: float
    end: float
    only_reading: bool
    new: Callable[[Floats, Floats], ArrayLike]  # of the old values, and the seconds since `begin`


@dataclass
class Plant:
    start: int  # Unix seconds, on the grid
    duration: float  # s
    grid: Grid
    inverters: int
    strings: int  # of each inverter
    modules: int  # of each string, that are measured
    extra: dict[str, float]  # the healthy value of each extra channel
    changes: list[Change] = field(default_factory=list)
    equipped: bool = False  # its rows turn with the sensor, and its inverters have idle batteries

    @cached_property
    def seconds(self) -> Floats:
        """From the start to each step."""
        return np.arange(0.0, self.duration, self.grid.step)

    @cached_property
    def sources(self) -> list[tuple[str, str]]:
        """The unit and the channel of each column."""
        return [(unit_of(source.labels), source.channel) for source in list_sources(self.config())]

    def at_night(self) -> "Plant":
        """The same plant, healthy, for the three hours after a midnight."""
        return replace(self, start=self.start - self.start % 86400, duration=3 * 3600, changes=[])

    def config(self, detectors: dict[str, Any] | None = None) -> Config:
        def channels(*names: str) -> dict[str, Any]:
            return {"channels": {name: {"topic": name} for name in names}}

        modules = {"modules": {name: channels("v_dc") for name in _names("m", self.modules)}}
        inverter: dict[str, Any] = {
            "module_type": "module",
            "modules_per_string": MODULES_PER_STRING,
            "pac_max": MODULE["p_mp"] * MODULES_PER_STRING * self.strings,
            "strings": {name: channels("i_dc") | modules for name in _names("s", self.strings)},
            **channels(
                "v_dc", "i_dc", "p_dc", "p_ac", "v_ac", "f_ac", *_OF_STUDIES, *_EXACT, *self.extra
            ),
        }
        weather = channels("poa_global", "ghi", "temp_air", "wind_speed", "temp_module", "p_grid")
        facing = {"tilt": 0, "azimuth": 180}
        if self.equipped:
            facing, inverter["mount"] = {}, {"backtrack": False}
            inverter["channels"] |= channels("mount_angle", "p_battery", "soc")["channels"]
            weather["channels"] |= channels("poa_rear", "dhi", "dni")["channels"]
        site = {
            "latitude": LATITUDE,
            "longitude": LONGITUDE,
            "sensors": {SENSOR: facing | weather},
            "inverters": dict.fromkeys(_names("inv", self.inverters), inverter),
        }
        config = parse_config(
            {
                "mqtt": {},
                "extra_channels": list(self.extra),
                "detectors": detectors or {},
                "module_types": {"module": MODULE | {"gamma_pdc": GAMMA_PDC}},
                "sites": {SITE: site},
            }
        )
        return config.with_stand_in(f"inv{self.inverters}")

    def samples(self) -> Samples:
        readings = self._readings()
        values = np.column_stack([readings[source] for source in self.sources])
        analog = [name not in (*_EXACT, *self.extra) for _, name in self.sources]
        values *= 1 + NOISE * np.random.default_rng(0).uniform(-1, 1, values.shape) * analog
        connected = np.ones((len(values), 1), bool)
        return Samples(self.start // self.grid.step, values, np.ones(values.shape, bool), connected)

    def _readings(self) -> dict[tuple[str, str], Floats]:
        read: dict[tuple[str, str], Floats] = {}

        def settle(unit: str, channel: str, healthy: ArrayLike) -> Floats:
            """Applies the changes. Records what the meter reads, and returns the true value."""
            true = np.broadcast_to(np.asarray(healthy, float), self.seconds.shape).copy()
            read[unit, channel] = shown = true.copy()
            for change in self.changes:
                if change.channel == channel and unit in change.units:
                    during = (self.seconds >= change.begin) & (self.seconds < change.end)
                    new = change.new(shown[during], self.seconds[during] - change.begin)
                    shown[during] = new
                    # an unknown reading leaves the true value as it was
                    if not change.only_reading:
                        true[during] = np.where(np.isnan(shown), true, shown)[during]
            return true

        times = self.start + self.seconds
        elevation, azimuth = sun.position(times, np.array(LATITUDE), np.array(LONGITUDE))
        light = settle(
            SENSOR, "poa_global", 1000 * np.sin(np.radians(np.fmax(elevation, 0))) ** 1.2
        )
        settle(SENSOR, "ghi", light)
        beam = (1 - DIFFUSE) * light / np.sin(np.radians(np.fmax(elevation, 1)))
        for channel, value in (("poa_rear", REAR * light), ("dhi", DIFFUSE * light), ("dni", beam)):
            settle(SENSOR, channel, value)
        angle = mount.ideal_angle(90 - elevation, azimuth, max_angle=60, backtrack=False)
        air, wind = settle(SENSOR, "temp_air", 20), settle(SENSOR, "wind_speed", 2)
        warmth = settle(SENSOR, "temp_module", air + light / (FAIMAN[0] + FAIMAN[1] * wind))
        voltage = MODULE["v_mp"] * (1 + GAMMA_PDC * (warmth - 25)) * (light > 0)
        fed = 0 * light
        for name in _names("inv", self.inverters):
            v_dc = settle(name, "v_dc", MODULES_PER_STRING * voltage)
            currents = []
            for string in _names("s", self.strings):
                currents.append(settle(f"{name}/{string}", "i_dc", MODULE["i_mp"] * light / 1000))
                for module in _names("m", self.modules):
                    settle(f"{name}/{string}/{module}", "v_dc", v_dc / MODULES_PER_STRING)
            p_dc = settle(name, "p_dc", v_dc * settle(name, "i_dc", np.sum(currents, axis=0)))
            p_ac = settle(name, "p_ac", EFFICIENCY * p_dc)
            fed += p_ac
            awake = np.where(
                light > 0, STATUS_WORDS.index("producing"), STATUS_WORDS.index("sleeping")
            )
            others: dict[str, ArrayLike] = {
                "energy_ac": np.cumsum(p_ac) * self.grid.step / 3600,
                "p_limit": MODULE["p_mp"] * MODULES_PER_STRING * self.strings,
                "p_limit_relative": 100,
                "status": awake,
                "v_ac": 230,
                "f_ac": 50,
                "thd_i": 3,
                "i_sc": MODULE["i_sc"] * self.strings * light / 1000,
                "v_oc": MODULES_PER_STRING * voltage * MODULE["v_oc"] / MODULE["v_mp"],
                "online": 1,
                **{"mount_angle": angle, "p_battery": 0, "soc": 50},
            }
            for channel, healthy in (others | self.extra).items():
                settle(name, channel, healthy)
        settle(SENSOR, "p_grid", LOAD - fed)
        return read


def unit_of(labels: dict[str, str]) -> str:
    return address(labels).removeprefix(f"{SITE}/")


def _names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{n + 1}" for n in range(count)]

"""Tables of a string's I-V curve over irradiance and temperature, from the one-diode model.

Voltage is tabulated as a share of a sound string's open-circuit voltage and current per W/m².
Both then change so little from node to node that a coarse grid is good to 0.2 %.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from pvlib import pvsystem

from pvwatch.simulate.modules import Module
from pvwatch.simulate.signals import Floats

IRRADIANCES = np.geomspace(1, 1800, 61)  # W/m², past the brightest cloud edge
TEMPERATURES = np.linspace(-40, 100, 8)  # °C
VOLTAGES = np.linspace(0, 1.4, 281)  # past 1, since lit strings drive a dark one backwards
# Shares of the photocurrent at which the voltage is solved, falling: dense near 1, at the knee.
CURRENTS = np.unique(np.r_[1 - np.geomspace(1e-4, 1e3, 160), np.linspace(0, 1.01, 102)])[::-1]

BYPASS_DIODES = 3  # in a module, as in nearly all of 60 to 96 cells
BYPASS_DROP = 0.5  # V across a conducting Schottky diode


@dataclass(frozen=True)
class StringState:
    """What is wrong with one string. Modules are counted from 0."""

    is_open: bool = False
    shorted: int = 0  # the first modules
    resistance: float = 0.0  # Ω in series
    shaded_cells: tuple[tuple[int, float], ...] = ()  # module, and share of one cell's light lost


def module_v_oc(module: Module) -> Floats:
    """V, shaped (irradiance, temperature)."""
    return _solve(module, 1.0)[1][..., np.flatnonzero(CURRENTS == 0)[0]]


@lru_cache(maxsize=64)
def string_current(module: Module, length: int, state: StringState) -> Floats:
    """A per W/m², shaped (irradiance, temperature, voltage)."""
    current = _solve(module, 1.0)[0] / IRRADIANCES[:, None, None]
    return _over_voltage(current * (not state.is_open), _shares(module, length, state)[1])


def module_shares(module: Module, length: int, state: StringState) -> Floats:
    """Of a sound string's v_oc, shaped (module, irradiance, temperature, voltage)."""
    modules, string = _shares(module, length, state)
    if state.is_open:
        return np.repeat(modules[..., CURRENTS == 0], VOLTAGES.size, axis=-1)
    return np.stack([_over_voltage(shares, string) for shares in modules])


def _shares(module: Module, length: int, state: StringState) -> tuple[Floats, Floats]:
    """At each current, the modules' voltages and the string's, as shares of a sound one's v_oc."""
    current, sound = _solve(module, 1.0)
    shades = dict(state.shaded_cells)
    voltages = np.stack(
        [_module_voltage(module, sound, shades.get(number, 0.0)) for number in range(length)]
    )
    voltages[: state.shorted] = 0
    v_oc = length * module_v_oc(module)[..., None]
    return voltages / v_oc, (voltages.sum(axis=0) - current * state.resistance) / v_oc


def _over_voltage(values: Floats, string: Floats) -> Floats:
    """Turn a function of the string's current into one of its voltage."""
    table = np.empty((*values.shape[:-1], VOLTAGES.size))
    for node in np.ndindex(table.shape[:-1]):
        table[node] = np.interp(VOLTAGES, string[node], values[node])
    return table


def _module_voltage(module: Module, sound: Floats, shade: float) -> Floats:
    """V. A shaded cell is driven backwards through its shunt until its bypass diode conducts."""
    group = sound / BYPASS_DIODES
    weak = group
    if shade:
        weak = group + (_solve(module, 1 - shade)[1] - sound) / module.datasheet["cells"]
    return np.asarray(
        (BYPASS_DIODES - 1) * np.maximum(group, -BYPASS_DROP) + np.maximum(weak, -BYPASS_DROP)
    )


@lru_cache(maxsize=32)
def _solve(module: Module, lit: float) -> tuple[Floats, Floats]:
    """The grid's currents (A), and the voltage (V) of a module that gets `lit` of the light.

    I = IL − I0 · (exp((V + I·Rs) / nNsVth) − 1) − (V + I·Rs) / Rsh
    """
    grid = np.broadcast_arrays(IRRADIANCES[:, None, None], TEMPERATURES[None, :, None])
    photocurrent, *others = module.one_diode(*grid)
    current = photocurrent * CURRENTS
    return current, np.asarray(pvsystem.v_from_i(current, lit * photocurrent, *others))

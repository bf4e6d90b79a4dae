"""Strings in parallel: their currents at any voltage, tick by tick, looked up in `curves`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from pvwatch.simulate.curves import (
    IRRADIANCES,
    TEMPERATURES,
    VOLTAGES,
    StringState,
    module_shares,
    module_v_oc,
    string_current,
)
from pvwatch.simulate.faults import Fault
from pvwatch.simulate.modules import Module
from pvwatch.simulate.plant import Inverter
from pvwatch.simulate.signals import Floats, Indices

Ticks = Indices | slice
ALL = slice(None)

VOLTAGE_SHORTFALL = 0.25  # of what a real plant lacks, the part in its voltage; the rest is current
HALVINGS = 7  # narrow a search to the tables' own spacing, where a straight line is exact enough


class Generator:
    def __init__(
        self,
        inverter: Inverter,
        seconds: Floats,
        effective_irradiance: Floats,
        temp_cell: Floats,
        faults: Sequence[Fault],
        strings: slice = ALL,
    ):
        module, length = Module(inverter.module), inverter.modules_per_string
        states, state_of_tick = _states(inverter, inverter.strings[strings], seconds, faults)
        self._module, self._length, self._states = module, length, states
        self._currents = np.array([[string_current(module, length, s) for s in r] for r in states])
        voltage_gain = 1 - VOLTAGE_SHORTFALL * inverter.shortfall
        self._light = effective_irradiance * (1 - inverter.shortfall) / voltage_gain
        v_oc = np.broadcast_to(
            voltage_gain * length * module_v_oc(module), self._currents.shape[:-1]
        )

        count = len(inverter.strings[strings])
        sheets = state_of_tick * count + np.arange(count)[:, None]
        self._cells = _Cells(sheets, effective_irradiance, temp_cell)
        self._string_v_oc = self._cells.look_up(v_oc)

        # The whole generator's landmarks, as if all strings had the light of those that carry it.
        light = (effective_irradiance**2).sum(axis=0) / (effective_irradiance.sum(axis=0) + 1e-9)
        whole = _Cells(state_of_tick, light, temp_cell)
        total = np.einsum("s,nsgtv->ngtv", inverter.string_gains[strings], self._currents)
        connected = total.any(axis=-1)
        mpp = np.where(connected, VOLTAGES[(total * VOLTAGES).argmax(axis=-1)], 0)
        self.v_mp = whole.look_up(mpp * v_oc[:, 0])  # V
        self.v_oc = whole.look_up(VOLTAGES[(total <= 1e-12).argmax(axis=-1)] * v_oc[:, 0])

    def currents(self, voltage: Floats, ticks: Ticks = ALL) -> Floats:
        """A, shaped (string, tick). A string that cannot reach the voltage takes current."""
        share = voltage / self._string_v_oc[:, ticks]
        return self._light[:, ticks] * self._cells.look_up_curve(self._currents, share, ticks)

    def power(self, voltage: Floats, ticks: Ticks = ALL) -> Floats:
        """W."""
        return np.asarray(voltage * np.sum(self.currents(voltage, ticks), axis=0))

    def voltage_for(self, power: Floats, above: Floats, below: Floats, ticks: Ticks) -> Floats:
        """The voltage that gives `power`, between one that gives more and one that gives less."""
        for _ in range(HALVINGS):
            middle = (above + below) / 2
            more = self.power(middle, ticks) > power
            above, below = np.where(more, middle, above), np.where(more, below, middle)
        high, low = self.power(above, ticks), self.power(below, ticks)
        return above + (below - above) * np.clip((high - power) / (high - low + 1e-9), 0, 1)

    def module_voltages(self, voltage: Floats) -> Floats:
        """V, shaped (string, module, tick)."""
        tabulate = cache(partial(module_shares, self._module, self._length))
        tables = [tabulate(string) for state in self._states for string in state]
        share = voltage / self._string_v_oc
        modules = (np.array([table[number] for table in tables]) for number in range(self._length))
        shares = [self._cells.look_up_curve(table, share, ALL) for table in modules]
        return np.stack(shares, axis=1) * self._string_v_oc[:, None]


class _Cells:
    """Each tick's place in tables shaped (sheet, irradiance, temperature), found once."""

    def __init__(self, sheet: Indices, irradiance: Floats, temp_cell: Floats):
        g, g_part = _locate(np.log(np.maximum(irradiance, IRRADIANCES[0])), np.log(IRRADIANCES))
        t, t_part = _locate(temp_cell, TEMPERATURES)
        row = TEMPERATURES.size
        self._first = (sheet * IRRADIANCES.size + g) * row + t
        self._weights = {
            0: (1 - g_part) * (1 - t_part),
            1: (1 - g_part) * t_part,
            row: g_part * (1 - t_part),
            row + 1: g_part * t_part,
        }

    def look_up(self, table: Floats) -> Floats:
        flat = table.ravel()
        found = np.zeros(self._first.shape)
        for corner, weight in self._weights.items():
            found += weight * flat[corner:][self._first]
        return found

    def look_up_curve(self, table: Floats, voltage_share: Floats, ticks: Ticks) -> Floats:
        """For tables with voltage as a further axis."""
        v, v_part = _locate(voltage_share, VOLTAGES)
        first = self._first[:, ticks] * VOLTAGES.size + v
        left, right = np.zeros((2, *first.shape))
        for corner, weights in self._weights.items():
            flat, weight = table.ravel()[corner * VOLTAGES.size :], weights[:, ticks]
            left += weight * flat[first]
            right += weight * flat[1:][first]
        return np.asarray(left + (right - left) * v_part)


def _locate(values: Floats, nodes: Floats) -> tuple[Indices, Floats]:
    """The node below each value on an even grid, and the part of the way to the next."""
    position = np.clip((values - nodes[0]) / (nodes[1] - nodes[0]), 0, nodes.size - 1.000001)
    index = position.astype(np.intp)
    return index, position - index


def _states(
    inverter: Inverter, names: list[str], seconds: Floats, faults: Sequence[Fault]
) -> tuple[list[tuple[StringState, ...]], Indices]:
    """The distinct states that the strings go through, and which one holds at each tick."""
    wiring = [fault for fault in faults if len(fault.path) > 1 and fault.path[1] in names]
    changes = sorted({0.0, *(time for fault in wiring for time in (fault.start, fault.end))})
    periods = []
    for time in changes:
        strings = dict.fromkeys(names, StringState())
        for fault in wiring:
            if fault.start <= time < fault.end:
                strings[fault.path[1]] = _damage(strings[fault.path[1]], fault, inverter)
        periods.append(tuple(strings.values()))
    states = list(dict.fromkeys(periods))
    numbers = np.array([states.index(period) for period in periods])
    return states, numbers[np.searchsorted(changes, seconds, side="right") - 1]


def _damage(state: StringState, fault: Fault, inverter: Inverter) -> StringState:
    match fault.kind:
        case "open_string":
            return replace(state, is_open=True)
        case "shorted_modules":
            return replace(state, shorted=max(state.shorted, int(fault.amount)))
        case "series_resistance":
            return replace(state, resistance=state.resistance + fault.amount)
        case _:
            cell = (inverter.modules.index(fault.path[2]), fault.amount)
            return replace(state, shaded_cells=(*state.shaded_cells, cell))

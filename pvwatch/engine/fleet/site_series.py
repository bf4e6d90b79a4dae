"""What a site measures once, for the records of each of its inverters."""

import numpy as np

from pvwatch.engine.fleet.quantities import Plan, Quantities
from pvwatch.engine.input.samples import Floats
from pvwatch.engine.state.memory import Memory
from pvwatch.engine.yields.counter import Meter

# A counter that gains faster has jumped: no house draws 100 kW, nor a works 20 times its PV.
LEAST_CONNECTION, CONNECTION_PER_P0 = 100e3, 20.0
_SIGNS = {"import": 1.0, "export": -1.0}  # of p_grid


class SiteSeries:
    """`p_import` and `p_export`, whichever way the grid meter tells them; and `ghi`."""

    def __init__(self, plan: Plan, memory: Memory) -> None:
        self._plan, fleet = plan, plan.fleet
        p0 = fleet.gather(fleet["inverter"].ratings["p0"], "inverter", "site")
        watts = np.fmax(CONNECTION_PER_P0 * fleet.gather(p0, "site", "sensor"), LEAST_CONNECTION)
        self._counters = {
            flow: Meter(memory, "sensor", f"energy_{flow}", watts)
            for flow in _SIGNS
            if self._has(f"energy_{flow}")
        }
        self._metered = self._has("p_grid") or self._has("p_import") or bool(self._counters)

    def __call__(self, q: Quantities) -> dict[str, Floats]:
        series = {}
        if self._metered:
            series = {f"p_{flow}": _shared(q, self._power(q, flow)) for flow in _SIGNS}
        if self._has("ghi"):  # often on a weather station, which no inverter has as its sensor
            own = self._plan.has("inverter", "ghi")
            any_sensors = _shared(q, q.get("sensor", "ghi"))
            series["ghi"] = np.where(own, q.get("inverter", "ghi"), any_sensors)
        return series

    def skip(self) -> None:
        for counter in self._counters.values():
            counter.skip()

    def _has(self, channel: str) -> bool:
        return bool(self._plan.has("sensor", channel).any())

    def _power(self, q: Quantities, flow: str) -> Floats:
        # Split at each step: an hour's mean would net the import against the export.
        signed = np.maximum(_SIGNS[flow] * q.get("sensor", "p_grid"), 0.0)
        power = np.fmax(signed, np.abs(q.get("sensor", f"p_{flow}")))
        if flow in self._counters:
            power = np.fmax(power, self._counters[flow].gains(q).in_time * 3600 / q.grid.step)
        return np.asarray(power)


def _shared(q: Quantities, by_sensor: Floats) -> Floats:
    return q.fleet.gather(q.fleet.gather(by_sensor, "sensor", "site", np.fmax), "site", "inverter")

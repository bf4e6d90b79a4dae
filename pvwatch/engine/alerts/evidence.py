"""Keeps the latest steps of all channels, and cuts out those around each alert."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from pvwatch.config.tree import address
from pvwatch.engine.fleet.levels import NONE, Fleet
from pvwatch.engine.input.samples import Grid
from pvwatch.engine.results import Alert, Evidence, Transition
from pvwatch.engine.rules.frame import Block, Frame
from pvwatch.engine.yields.sums import YIELDS

BEFORE, AFTER = 600, 300  # s before an alert's `since`, and after it fired
TRACES = (*YIELDS, "expected")
_KEPT = (*TRACES, "uncertainty")  # the relative standard deviation about what is expected
# At 1 Hz the past reaches over two hours; in a large fleet, still over a fault found in a minute.
MOST_STEPS, FEWEST_STEPS = 8000, BEFORE + 60 + AFTER
PAST_BYTES = 64e6
FEW = 10  # waiting alerts whose evidence may be written anew with every commit
MAX_CHANNELS = 100  # of one alert
MAX_UNCOMMITTED = 128e6  # bytes; beyond it, in a storm or with a full disk, alerts get none


class EvidenceRecorder:
    def __init__(self, fleet: Fleet, grid: Grid) -> None:
        self._fleet, self._grid = fleet, grid
        self._channels, self._inverters = len(fleet["channel"]), len(fleet["inverter"])
        width = self._channels + len(_KEPT) * self._inverters
        steps = int(np.clip(PAST_BYTES / (4 * max(width, 1)), FEWEST_STEPS, MOST_STEPS))
        self._past = np.empty((steps, width), "<f4")  # a ring: step k is in row k % steps
        self._first = self._end = 0  # the steps that it holds
        self._waiting: list[Alert] = []
        self._unsaved: set[str] = set()  # waiting alerts of which no part is committed
        self.finished: list[Evidence] = []  # not yet committed

    def process(self, block: Block, transitions: list[Transition]) -> None:
        q = block.quantities
        if q.start - self._end > AFTER // self._grid.step:
            self._finish(self._waiting)
        for transition in transitions:
            if transition.kind == "fired" and transition.alert.severity != "info":
                self._waiting.append(transition.alert)
                self._unsaved.add(transition.alert.id)
        expected = Frame(block, "inverter", "evidence").p_expected / q.rating("inverter", "p0")
        readings = np.where(q.channels.fresh, q.channels.reading, np.nan)
        uncertainty = self._fleet.gather(block.normal.uncertainty, "tracker", "inverter", np.fmax)
        yields = (q.get("inverter", name) for name in YIELDS)
        with np.errstate(over="ignore"):
            rows = np.hstack([readings, *yields, expected, uncertainty]).astype("<f4")
        self._reach(q.start)
        # In pieces, so that a long block cannot overwrite what an alert in it needs.
        ends = {self._last_step(alert) + 1 for alert in self._waiting}
        for end in sorted({e for e in ends if q.start < e < q.start + len(q)} | {q.start + len(q)}):
            steps = np.arange(max(self._end, end - len(self._past)), end)
            self._past[steps % len(self._past)] = rows[steps - q.start]
            self._end = end
            self._finish([alert for alert in self._waiting if self._last_step(alert) < end])

    def begun(self, *, every: bool) -> list[Evidence]:
        """What there is so far: for new alerts, in case of a crash, or for `every` waiting one."""
        every = every or len(self._waiting) <= FEW
        return self._cut([alert for alert in self._waiting if every or alert.id in self._unsaved])

    def committed(self, evidence: list[Evidence]) -> None:
        safe = {id(one) for one in evidence}
        self.finished = [one for one in self.finished if id(one) not in safe]
        self._unsaved -= {one.alert_id for one in evidence}

    def _reach(self, step: int) -> None:
        if step - self._end >= len(self._past) or not self._end:
            self._first = step
        else:
            self._past[np.arange(self._end, step) % len(self._past)] = np.nan
        self._end = step

    def _last_step(self, alert: Alert) -> int:
        return self._grid.index(alert.fired + AFTER)

    def _finish(self, alerts: list[Alert]) -> None:
        if alerts:
            self.finished += self._cut(alerts)
            done = {id(alert) for alert in alerts}
            self._unsaved -= {alert.id for alert in alerts}
            self._waiting = [alert for alert in self._waiting if id(alert) not in done]

    def _cut(self, alerts: list[Alert]) -> list[Evidence]:
        room, cut = MAX_UNCOMMITTED - sum(one.values.nbytes for one in self.finished), []
        for alert in alerts:
            if room <= 0 or (inverter := self._inverter_of(alert)) is None:
                continue
            channels = self._channels_of(inverter, alert)
            traces = self._channels + inverter + self._inverters * np.arange(len(_KEPT))
            wanted = self._grid.index(alert.since - BEFORE)
            first = max(wanted, self._first, self._end - len(self._past))
            steps = np.arange(first, min(self._end, self._last_step(alert) + 1))
            values = self._past[np.ix_(steps % len(self._past), np.array([*traces, *channels]))]
            names = (*_KEPT, *(self._fleet["channel"].addresses[c] for c in channels))
            unit = self._fleet["inverter"].addresses[inverter]
            cut.append(
                Evidence(alert.id, unit, self._grid.time(first), self._grid.step, names, values)
            )
            room -= values.nbytes
        return cut

    def _inverter_of(self, alert: Alert) -> int | None:
        """The alert's own, or the first that its sensor or site serves."""
        for level in ("inverter", "sensor", "site"):
            if level in alert.labels:
                unit = address({key: alert.labels[key] for key in ("site", level)})
                if unit in self._first_inverters:
                    return self._first_inverters[unit]
        return None

    def _channels_of(self, inverter: int, alert: Alert) -> list[int]:
        """The alert's own channels first, in case there are too many."""
        fleet, own = self._fleet, address({k: v for k, v in alert.labels.items() if k != "channel"})
        trackers = fleet["tracker"].above
        served = (
            trackers["sensor"][trackers["inverter"] == inverter] if "sensor" in trackers else []
        )
        owners = [fleet["sensor"].addresses[sensor] for sensor in served if sensor != NONE]
        owners += [fleet["inverter"].addresses[inverter], "/".join(own.split("/")[:2])]
        found = list(dict.fromkeys(c for owner in owners for c in self._by_device.get(owner, [])))
        names = fleet["channel"].addresses
        found.sort(key=lambda c: 0 if names[c].startswith(f"{own}/") else names[c].count("/"))
        return sorted(found[:MAX_CHANNELS])

    @cached_property
    def _first_inverters(self) -> dict[str, int]:
        fleet = self._fleet
        first: dict[str, int] = {}
        for level in ("site", "sensor"):
            for inverter, owner in enumerate(fleet["inverter"].above.get(level, ())):
                if owner != NONE:
                    first.setdefault(fleet[level].addresses[owner], inverter)
        return first | {unit: index for index, unit in enumerate(fleet["inverter"].addresses)}

    @cached_property
    def _by_device(self) -> dict[str, list[int]]:
        """The channels of each sensor, and of each inverter with its parts."""
        by_device = defaultdict(list)
        for channel, name in enumerate(self._fleet["channel"].addresses):
            by_device["/".join(name.split("/")[:2])].append(channel)
        return by_device

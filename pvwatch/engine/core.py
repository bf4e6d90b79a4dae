"""The engine: samples in; yields and alerts out."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from pvwatch.config.schema import Config
from pvwatch.config.tree import Labels, list_sources
from pvwatch.engine.alerts.evidence import EvidenceRecorder
from pvwatch.engine.alerts.planned import PlannedWork, Window
from pvwatch.engine.fleet.levels import Fleet
from pvwatch.engine.fleet.quantities import Plan, Quantities
from pvwatch.engine.input.channels import Channels
from pvwatch.engine.input.doubts import find_doubts, with_patterns
from pvwatch.engine.input.join import Join
from pvwatch.engine.input.samples import Bools, Floats, Grid, Samples
from pvwatch.engine.normal.diagnosis import Diagnosis
from pvwatch.engine.normal.view import Normal
from pvwatch.engine.results import (
    ChannelMeans,
    Checkpoint,
    Counters,
    Evidence,
    Notice,
    Outcome,
    Records,
    Snapshot,
    State,
)
from pvwatch.engine.rules.api import Rule
from pvwatch.engine.rules.detection import Detection
from pvwatch.engine.rules.detector import Guard, Supervisor, unguarded
from pvwatch.engine.rules.frame import Block, Frame
from pvwatch.engine.state.memory import Memory
from pvwatch.engine.yields.records import Recorder
from pvwatch.engine.yields.rolling import Rolling
from pvwatch.engine.yields.sums import Sums

LIVE = Grid()
MOST_ROWS = 3600  # of a block, which bounds the memory that it takes


class Engine:
    """Gives the same alerts however the samples are cut, and wherever it is saved and restored.

    Live, the sources that have a topic are fed. A file reader gives `intervals` instead: the
    seconds between the readings of each source, NaN for a source that it does not feed. Without a
    store, minutes, hours and evidence are of no use, and `records=False` saves their cost.
    """

    def __init__(
        self,
        config: Config,
        rules: Sequence[Rule],
        grid: Grid = LIVE,
        state: State | None = None,
        intervals: Floats | None = None,
        *,
        records: bool = True,
    ) -> None:
        if intervals is None:
            fed = np.array([source.spec.topic is not None for source in list_sources(config)], bool)
        else:
            fed = ~np.isnan(intervals)
        self.grid = grid
        self.fleet = Fleet(config, fed)
        self._plan = Plan(self.fleet)
        self._memory = Memory(self.fleet, state)
        self.cursor: int | None = self._memory.facts.get("cursor")
        self._join = Join(self.fleet, self._memory, grid, intervals)
        self._channels = Channels(self.fleet)
        self._detection = Detection(rules, self._plan, self._memory, grid)
        self._sums = Sums(self._plan, self._memory, grid, self._detection.costs.joules)
        self._recorder = Recorder(self._plan, self._memory, grid) if records else None
        self._evidence_recorder = EvidenceRecorder(self.fleet, grid) if records else None
        self._rolling = Rolling(self.fleet, config.window, grid.step)
        self._latest = np.full(len(self.fleet["channel"]), np.nan)  # without what is doubted
        self._diagnosis = Diagnosis(self._plan, self._memory, grid)
        self._renew_where_rerated()

    def process(self, samples: Samples) -> Outcome:
        """Moves the cursor to the end of the samples. Time before their start stays unknown."""
        outcome = Outcome()
        if not len(samples):
            return outcome
        if self.cursor is not None and samples.start != self.cursor:
            if samples.start < self.cursor:
                raise ValueError(f"step {samples.start} is behind the cursor, {self.cursor}")
            self._skip((samples.start - self.cursor) * self.grid.step)
        if self._recorder:
            self._recorder.shed()
        row = 0
        while row < len(samples):
            self._diagnosis.turn_to(samples.start + row)
            next_turn = self._diagnosis.next_turn(samples.start + row)
            end = min(row + MOST_ROWS, next_turn - samples.start)
            self._process(samples.cut(row, end), outcome)
            row = end
        self.cursor = samples.start + len(samples)
        return outcome

    def accept(self, address: str) -> None:
        """Takes the present behaviour of a site, sensor or inverter as normal from now on."""
        inverters = self.fleet["inverter"]
        chosen = np.array([unit == address for unit in inverters.addresses], bool)
        for level in ("site", "sensor"):
            named = np.array([unit == address for unit in self.fleet[level].addresses], bool)
            chosen |= self.fleet.gather(named, level, "inverter") > 0
        units = self._renew(chosen)
        learned = self._diagnosis.units.learned
        learned["accepted"][units["tracker"]] = True
        # A sensor whose inverters were accepted one by one is accepted with the last of them.
        anew = self.fleet.gather(learned["days"] == 0, "tracker", "sensor", np.fmin) > 0
        units["sensor"] |= anew & (self.fleet.gather(chosen, "inverter", "sensor") > 0)
        self._memory.forget("sensor", units["sensor"])
        self._detection.dismiss(units)

    def heed(self, windows: Sequence[Window], false_alarms: Collection[str] = ()) -> None:
        """From the next step on, this is all the planned work. `false_alarms` are alerts' ids."""
        self._detection.work = PlannedWork(self.fleet, self.grid, windows)
        self._detection.dismiss_false(false_alarms)

    def learn_from(self, state: State) -> list[str]:
        """Inverters that have learned little take what another engine, on any step, has learned.

        Returns their addresses.
        """
        theirs = Memory(self.fleet, state)
        ratings = self._ratings(self._memory)
        rated_alike = (self._ratings(theirs) == ratings).all(axis=0)
        taught = self._diagnosis.learn_from(theirs, rated_alike)
        return [self.fleet["inverter"].addresses[unit] for unit in np.flatnonzero(taught)]

    def supervise(self, supervisor: Supervisor, guard: Guard = unguarded) -> None:
        self._detection.supervisor, self._detection.guard = supervisor, guard

    def notify(self, notices: Sequence[Notice]) -> None:
        """From the next step on, these are the open alerts about pvwatch itself."""
        self._detection.notices.wanted = list(notices)

    def snapshot(self) -> Snapshot:
        return Snapshot(
            evaluated=None if self.cursor is None else self.grid.time(self.cursor),
            ratios=self._rolling.ratios(),
            learners_ready=self._diagnosis.ready(),
            expected_power=self._rolling.expected_power(),
            open_alerts=self._detection.open_alerts(),
            rejected={"out_of_range": self._channels.out_of_range},
            output_power=self._rolling.output_power(),
            string_currents=self._rolling.string_currents(),
            gauges=np.concatenate([self._latest, *self._detection.exported()]),
            sources=self._channels.by_source(),
        )

    def checkpoint(self, *, last: bool = False, with_today: bool = True) -> Checkpoint:
        """Only the `last` one is sure to have the windows, and unfinished evidence.

        A store makes its days of the hours, and can do without the running day's sums.
        """
        detection = self._detection.save()  # first, since rules write their state to the memory
        self._diagnosis.learning.save()
        state = self._memory.save(brief=not last)
        state.facts.update(cursor=self.cursor, grid=[self.grid.step, self.grid.origin], **detection)
        counters = Counters(
            self._sums.counters(),
            {name: total.copy() for name, total in self._detection.costs.joules.items()},
            {name: total.copy() for name, total in self._sums.losses.items()},
        )
        days = self._sums.finished + (self._sums.today() if with_today else [])
        alerts = self._detection.closed + self._detection.open_alerts()
        checkpoint = Checkpoint(state, counters, days, alerts)
        if self._recorder and self._evidence_recorder:
            checkpoint.records.extend(self._recorder.finished + self._recorder.running_minutes())
            checkpoint.channels.extend(self._recorder.channels.finished)
            if last:
                checkpoint.channels.extend(self._recorder.channels.running())
                checkpoint.records.extend(self._recorder.running_hours())
            else:
                checkpoint.running.extend(self._recorder.running_hours())
            checkpoint.evidence.extend(
                self._evidence_recorder.finished + self._evidence_recorder.begun(every=last)
            )
        return checkpoint

    def take_history(self) -> tuple[list[Records], list[Evidence]]:
        """Hands over what is finished, so that a long replay need not hold it until its end."""
        if not (self._recorder and self._evidence_recorder):
            return [], []
        evidence, self._evidence_recorder.finished = self._evidence_recorder.finished, []
        return self._recorder.take_whole_hours(), evidence

    def take_channels(self) -> list[ChannelMeans]:
        """Likewise for the channels that the inverters' records lack."""
        return self._recorder.channels.take() if self._recorder else []

    def committed(self, checkpoint: Checkpoint) -> None:
        """Forgets the finished days and closed alerts that the checkpoint has made safe."""
        safe = {id(item) for item in (*checkpoint.days, *checkpoint.alerts, *checkpoint.records)}
        if self._recorder and self._evidence_recorder:
            self._recorder.finished = [r for r in self._recorder.finished if id(r) not in safe]
            self._recorder.channels.committed(checkpoint.channels)
            self._evidence_recorder.committed(checkpoint.evidence)
        self._sums.finished = [day for day in self._sums.finished if id(day) not in safe]
        self._detection.closed = [a for a in self._detection.closed if id(a) not in safe]

    def running(self) -> set[str]:
        """The detectors that have a unit to judge."""
        return {detector.rule.name for detector in self._detection.detectors}

    def strings_with_current(self) -> list[int]:
        return np.flatnonzero(self._plan.has("string", "i_dc")).tolist()

    def gauge_labels(self) -> list[Labels]:
        """Each channel, then each number that a rule exports."""
        return self.fleet["channel"].labels + self._detection.export_labels()

    def watched(self) -> list[tuple[str, str, Labels]]:
        """Name, severity and labels of each alert that an inverter or a sensor itself can have."""
        watched = {}
        for detector in self._detection.detectors:
            for unit in np.flatnonzero(detector.runs).tolist():
                labels = detector.labels[unit]
                if "channel" in labels:  # one series for the device, however many channels
                    labels = dict(list(labels.items())[:2])
                if not labels.keys() & {"tracker", "string", "module"}:
                    entry = detector.rule.name, detector.settings[unit].severity, labels
                    watched[detector.rule.name, *labels.items()] = entry
        return list(watched.values())

    def _process(self, samples: Samples, outcome: Outcome) -> None:
        channels = self._channels(self._join(samples))
        usable = self._detection.work.without_sensors(channels.value, self.grid.time(samples.start))
        channels = replace(channels, value=usable)
        q = Quantities(
            self._plan, self._memory, self.grid, samples.start, channels, samples.connected
        )
        normal = Normal(self._diagnosis, q)
        raw = with_patterns(Block(q, normal))
        doubts = find_doubts(raw)
        if doubts.any():
            checked = replace(channels, value=np.where(doubts > 0, np.nan, channels.value))
            q = Quantities(
                self._plan, self._memory, self.grid, q.start, checked, q.connected, unchecked=q
            )
            normal = Normal(self._diagnosis, q)
        summed = block = Block(q, normal, doubts, lags=raw.lags, shadows=raw.shadows)
        if raw.lags.unpaired.any():
            q = q.without_light(self.fleet.gather(raw.lags.unpaired, "inverter", "tracker") > 0)
            block = replace(block, quantities=q, normal=Normal(self._diagnosis, q), cache={})
        expected = Frame(block, "inverter", "rolling").p_expected  # which runs the diagnosis
        earlier = len(outcome.transitions)
        unsound = self._detection.process(block, outcome)
        # A shadow's first minutes pass unnoticed, and must not become a habit of the arrays.
        shaded = self.fleet.gather(raw.shadows["shaded"], "sensor", "inverter") > 0
        # A lag that is only suspected must not cost a healthy plant its day of learning.
        lagging = raw.lags.unpaired & ~np.isnan(np.fmax(raw.lags.ac, raw.lags.dc))
        self._diagnosis.spoil(q, unsound | shaded | lagging)
        steps = self._sums.process(summed, self._detection.costs.gains)
        if self._recorder and self._evidence_recorder:
            self._recorder.process(block, steps, unsound)
            self._evidence_recorder.process(block, outcome.transitions[earlier:])
        self._rolling.process(q, expected)
        self._latest = q.channels.value[-1].copy()

    def _renew(self, inverters: Bools) -> dict[str, Bools]:
        """Forgets all that was learned about these inverters. Returns their units by level."""
        levels = ("sensor", "inverter", "tracker", "string", "module", "channel")
        units = {
            level: self.fleet.gather(inverters, "inverter", level, np.fmin) > 0 for level in levels
        }
        for level, chosen in units.items():
            self._memory.forget(level, chosen)
        return units

    def _renew_where_rerated(self) -> None:
        ratings = self.fleet["tracker"].ratings
        now = np.nan_to_num([ratings[name] for name in sorted(ratings)])
        before = self._ratings(self._memory)
        changed = (before != now).any(axis=0) & ~np.isnan(before[0])
        before[:] = now
        self._detection.dismiss(self._renew(self.fleet.gather(changed, "tracker", "inverter") > 0))

    def _ratings(self, memory: Memory) -> Floats:
        count = len(self.fleet["tracker"].ratings)
        return memory.array("tracker", "ratings", shape=(count,), lasting=True)

    def _skip(self, seconds: float) -> None:
        self._join.skip(seconds)
        self._diagnosis.skip(seconds)
        self._detection.skip(seconds)
        self._sums.skip(seconds)
        if self._recorder:
            self._recorder.site.skip()
        self._rolling.skip()

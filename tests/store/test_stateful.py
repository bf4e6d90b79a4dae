"""Any order of replays, runs, kills, reloads, renames and zone changes, against a simple model."""

from collections import defaultdict
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule
from pytest import approx

from pvwatch.analysis.reports.periods import Period, daily_sums, hourly_sums
from pvwatch.analysis.reports.subjects import Subjects
from pvwatch.config.load import load_config
from pvwatch.engine.state.saved import open_alert_ids
from pvwatch.store import Store
from tests.store.lab import DAY, HOUR, JUNE, Lab, light

START = JUNE + DAY + 9 * HOUR
TIMES = np.arange(JUNE, JUNE + 6 * DAY)
TRIPS = TIMES // (3 * HOUR) % 3 == 0  # of the first inverter
POWER = {"P1": 4 * light(TIMES) * ~TRIPS, "P2": 4 * light(TIMES)}
TRUTH = {"P1": lambda table: POWER["P1"][table.index - JUNE]}
ZONES = ("UTC", "America/Los_Angeles", "Asia/Kolkata", "Pacific/Chatham")
ALL = Period(date(2026, 5, 31), date(2026, 6, 8), "")


class Machine(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = TemporaryDirectory()
        self.lab, self.now, self.names = Lab(Path(self.folder.name)), START, 0
        self.covered = {column: np.zeros(len(TIMES), bool) for column in POWER}
        self.lab.start(self.now)

    def teardown(self):
        self.lab.kill()
        self.folder.cleanup()

    def cover(self, begin, end, columns=POWER):
        for column in columns:
            self.covered[column][begin - JUNE : end - JUNE] = True

    @rule(
        step=st.sampled_from([1, 60, 300, 900]),
        ago=st.integers(0, 5 * HOUR) | st.integers(0, DAY),
        rows=st.integers(3, 90),
        both=st.booleans(),
    )
    def replay(self, step, ago, rows, both):
        end = (self.now - ago) // step * step
        begin = max(end - rows * max(step, 30), JUNE) // step * step
        self.lab.replay((begin, end), step=step, **TRUTH, **{} if both else {"P2": np.nan})
        self.cover(begin, end, POWER if both else ["P1"])

    @rule(away=st.integers(0, 4 * HOUR), seconds=st.integers(1, 5000))
    def run(self, away, seconds):
        if not self.lab.engine:
            self.now += away
            self.lab.start(self.now)
        self.lab.watch(self.now, self.now + seconds, **TRUTH)
        self.cover(self.now, self.now + seconds)
        self.now += seconds
        listed = {alert.id for alert in self.lab.store.alerts(only_open=True)}
        assert listed == {alert.id for alert in self.lab.engine.snapshot().open_alerts}

    @precondition(lambda self: self.lab.engine)
    @rule(unsaved=st.integers(1, 5), clean=st.booleans())
    def end(self, unsaved, clean):
        self.lab.see(self.now, self.now + unsaved, **TRUTH)
        if clean:
            self.cover(self.now, self.now + unsaved)
        self.lab.stop() if clean else self.lab.kill()
        self.now += unsaved

    @precondition(lambda self: self.lab.engine)
    @rule()
    def reload(self):
        self.lab.reload()

    @rule(site=st.booleans())
    def rename(self, site):
        parent = self.lab.settings["sites"] if site else self.lab.site["inverters"]
        self.names += 1
        self.lab.rename(parent, next(iter(parent)), f"name{self.names}")

    @rule(timezone=st.sampled_from(ZONES))
    def move(self, timezone):
        self.lab.site["timezone"] = timezone

    @invariant()
    def each_covered_second_counts_once_in_hours_that_add_up_to_days(self):
        config = load_config(self.lab.path)
        with Store(config.state_dir, read_only=True) as store:
            store.adopt(config)
            assert store.unclaimed(config) == []
            for subject in Subjects(config).chosen([]):
                column = self.lab.site["inverters"][subject.inverter]["channels"]["p_ac"]["column"]
                total = defaultdict(float)
                for day, sums in daily_sums(store, subject, ALL, date.min).items():
                    hours = hourly_sums(store, subject, Period(day, day, "")).values()
                    fed = sum(hour.get("fed", 0) for hour in hours)
                    assert fed == approx(sums.get("fed", 0), abs=1e-3)
                    total["fed"] += fed
                seconds = store.series(HOUR, subject.name, 0, 2 * JUNE)["sum/covered"]
                assert np.nansum(seconds) == approx(self.covered[column].sum())
                assert total["fed"] == approx(POWER[column][self.covered[column]].sum(), abs=1)

    @invariant()
    def the_daemon_holds_every_open_alert(self):
        if self.lab.engine:
            listed = {alert.id for alert in self.lab.store.alerts(only_open=True)}
            assert listed == open_alert_ids(self.lab.engine.checkpoint().state)


TestTimeline = Machine.TestCase
TestTimeline.settings = settings(
    max_examples=12,
    stateful_step_count=20,
    derandomize=True,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)

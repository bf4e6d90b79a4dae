"""The host's clock steps, and summer time begins and ends."""

import sys
import time
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from harness.rig import P0, Plant, fired, judged, p_ac, rejected, rig, stored_sums
from harness.servers import eventually

HOUR = 3600
ZONE = "Europe/Zurich"
CHANGES = {
    "spring": datetime(2026, 3, 29, 1, tzinfo=UTC),
    "autumn": datetime(2026, 10, 25, 1, tzinfo=UTC),
}
OWN_SECOND = {"max_age": "0.5s"}


class Clock:
    """The daemon's wall clock. Stepping the real one would disturb the whole machine."""

    def __init__(self, folder):
        folder.mkdir()
        self._file = folder / "offset"
        self.set(0)

    def set(self, offset):
        self.offset, new = offset, self._file.with_suffix(".new")
        new.write_text(str(offset))
        new.replace(self._file)

    def launcher(self, command):
        return [sys.executable, "-m", "benchmarks.soak.shifted", self._file, *command[3:]]


def steps(folder, between=25):
    """Back an hour and put right, then forward an hour and put right."""
    figures = {}
    for name, follow in (("devices_stay", False), ("devices_follow", True)):
        figures[name] = _steps(folder / name, follow, between)
    return figures


def _steps(folder, follow, between):
    clock = Clock(folder)
    with rig(folder, launcher=clock.launcher, channel=OWN_SECOND) as (broker, daemon):
        with Plant(broker.port, stamp=lambda second: second + follow * clock.offset) as plant:
            for offset in (0, -HOUR, 0, HOUR, 0):
                clock.set(offset)
                time.sleep(between / 2)
                before = judged(daemon)
                time.sleep(between / 2)
                assert judged(daemon) > before, f"it hangs at an offset of {offset} s"
                assert daemon.value("pvwatch_pr_ratio"), f"no gauge at an offset of {offset} s"
        lost = _settle(folder, daemon, plant)
    assert lost <= 4 * 3, lost  # the seconds that `lateness` held open at each step
    return {"published_s": len(plant.seconds), "lost_s": lost}


def summer_time(folder, around=45):
    """The devices stamp in local time without an offset, so an hour is skipped or comes twice."""
    return {name: _change(folder / name, at.timestamp(), around) for name, at in CHANGES.items()}


def _change(folder, moment, around):
    clock = Clock(folder)
    clock.set(round(moment - around - time.time()))

    def local(second):
        return f"{datetime.fromtimestamp(second + clock.offset, ZoneInfo(ZONE)):%Y-%m-%d %H:%M:%S}"

    options = {"launcher": clock.launcher, "site": {"timezone": ZONE}, "channel": OWN_SECOND}
    with rig(folder, **options) as (broker, daemon):
        with Plant(broker.port, stamp=local) as plant:
            eventually(lambda: judged(daemon) > moment + around, "the change", 2 * around + 60)
        assert plant.seconds[0] + clock.offset < moment - 5, "the daemon started too late"
        assert rejected(daemon) == {}, rejected(daemon)
        assert _settle(folder, daemon, plant) == 0
    return f"{local(plant.seconds[0])} to {local(plant.seconds[-1])}"


def _settle(folder, daemon, plant):
    """The seconds that were published and not counted."""
    end = judged(daemon) + 5
    eventually(lambda: judged(daemon) >= end, "the last readings")
    assert daemon.stop() == 0
    assert fired(daemon) == [], fired(daemon)
    sums = stored_sums(folder)
    published = sum(p_ac("good", second) for second in plant.seconds) / P0
    assert sums["yf"] <= published + 1e-6, (sums, published)
    return len(plant.seconds) - sums["covered"]

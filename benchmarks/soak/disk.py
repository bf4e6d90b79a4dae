"""The disk fills up, or refuses every write."""

import errno
import resource
import time
from contextlib import contextmanager
from pathlib import Path

from harness.rig import P0, Plant, counters, judge_until, judged, p_ac, rig
from harness.servers import eventually

INVERTERS = ("good", "flaky")
YF = ("pvwatch_yf_seconds_total", "good", "lab")


def full(folder, lasting=120):
    """A real file system of 16 MB, in a mount namespace of the daemon's own."""
    state = folder / "state"
    state.mkdir()
    mounted = 'mount -t tmpfs -o size=16m none "$0" && exec "$@"'

    @contextmanager
    def filled(pid):
        filler = Path(f"/proc/{pid}/root{state}/filler")
        with filler.open("wb", buffering=0) as file:
            try:
                while True:
                    file.write(bytes(4096))
            except OSError as error:
                assert error.errno == errno.ENOSPC
        yield
        filler.unlink()

    def launcher(command):
        return ["unshare", "--map-root-user", "--mount", "sh", "-c", mounted, state, *command]

    return _trial(folder, filled, lasting, launcher=launcher)


def refusing(folder, lasting=120, **options):
    """Linux cannot remount read-only under an open file; a size limit of 0 fails writes as well.

    It hits the log too, which goes to a file here.
    """

    @contextmanager
    def limited(pid):
        before = resource.prlimit(pid, resource.RLIMIT_FSIZE)
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, before[1]))
        yield
        resource.prlimit(pid, resource.RLIMIT_FSIZE, before)

    return _trial(folder, limited, lasting, **options)


def _trial(folder, broken, lasting, **options):
    with rig(folder, INVERTERS, channel={"max_age": "0.5s"}, **options) as (broker, daemon):

        def is_open(name):
            return any(alert["name"] == name for alert in daemon.alerts())

        with Plant(broker.port, INVERTERS) as plant:
            eventually(lambda: counters(daemon)[YF], "a commit")
            with broken(daemon.process.pid):
                began = time.time()
                eventually(lambda: is_open("StoreFailing"), "StoreFailing")
                alerted, standing = time.time(), counters(daemon)
                eventually(
                    lambda: any(a["name"] == "InverterTrip" for a in daemon.alerts()), "a trip"
                )
                judge_until(daemon, max(began + lasting, judged(daemon) + 1))
                eventually(lambda: daemon.value("pvwatch_pr_ratio", inverter="good"), "a gauge")
                assert counters(daemon) == standing
                assert '"degraded"' in daemon.get("/healthz")
            repaired = time.time()
            eventually(lambda: not is_open("StoreFailing"), "the alert to close")
            closed = time.time()
        published = sum(p_ac("good", second) for second in plant.seconds) / P0
        eventually(lambda: abs(counters(daemon)[YF] - published) < 1e-6, "all that was published")
        assert len(daemon.events("commit_recovered")) == 1
        assert daemon.stop() == 0
    return {"alert_after_s": round(alerted - began), "closed_after_s": round(closed - repaired)}

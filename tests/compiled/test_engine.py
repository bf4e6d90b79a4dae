"""The engine's compiled functions, all together."""

import numpy as np
import pytest

from pvwatch import compiled, warm_up
from pvwatch.simulate import Fault
from pvwatch.simulate.configs import MEASURED
from tests.plants import MIDNIGHT, clear_days, healthy, lab, run
from tests.scenarios.stage import DAY, HOUR, days, plant, warnings, watch


@pytest.fixture
def calls(monkeypatch):
    """Collects each function that is called, with the types that Numba sees in its arguments."""
    from numba import typeof

    seen, call = set(), compiled.call

    def noting(function, *arguments):
        seen.add((function, *map(typeof, arguments)))
        return call(function, *arguments)

    monkeypatch.setattr(compiled, "call", noting)
    return seen


def test_after_the_warm_up_no_plant_step_or_cut_needs_the_compiler(calls):
    warm_up._run_across_midnight.__wrapped__()
    warmed = calls.copy()
    calls.clear()
    trip = Fault("trip", "inv1", DAY + 10 * HOUR, DAY + 13 * HOUR)
    simulated = days(plant(inverters=3), 2, trip, step=900, module_voltages=True)
    for measured in MEASURED:
        watch(simulated, measured, cuts=[900, DAY], restart=lambda checkpoint: checkpoint.state)
    run(lab(), healthy(clear_days(2, 3600)), MIDNIGHT, 3600)
    run(lab(site={"sensors": {}}), {"inv1/p_ac": np.ones(3)}, MIDNIGHT - 1, cuts=[1, 2])
    assert calls == warmed


def test_plain_python_gives_the_same_alerts_and_learns_the_same():
    faults = (
        Fault("stuck_high", "inv1", 2 * DAY + 10 * HOUR, 2 * DAY + 13 * HOUR),
        Fault("open_string", "inv2/s1", 2 * DAY + 11 * HOUR),
    )
    simulated = days(plant(inverters=3), 4, *faults, step=600)
    fast = watch(simulated, "strings")
    with compiled.interpreted():
        plain = watch(simulated, "strings")

    def told(result):
        return [(a.name, a.labels, a.since, a.fired, a.resolved, a.summary) for a in result.alerts]

    assert len(warnings(fast)) >= len(faults)
    assert told(plain) == told(fast)
    ours, theirs = (result.engine.checkpoint().state.arrays for result in (plain, fast))
    for name, values in theirs.items():
        # Some fields are float32, with which NumPy goes on in float32 and Numba in float64.
        np.testing.assert_allclose(ours[name], values, rtol=1e-3, atol=1e-5, err_msg=name)

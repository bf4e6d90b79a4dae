"""What planned work and a dismissal do to the engine."""

import numpy as np
import pytest
from pytest import approx

from pvwatch import rule
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.alerts.planned import Window
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Grid
from tests.plants import NOON, healthy, lab, samples_of

STEP = 10
WATTS = 5000 * 0.8 * 0.92 * 0.96  # by the nameplate, at 800 W/m², 45 °C and the usual efficiency


def plant(minutes, *outages, share=0.0):
    series = healthy(np.full(minutes * 60 // STEP, 800.0), noise=0.001)
    for name in ("inv1/p_dc", "inv1/p_ac"):
        series[name] *= WATTS / 3380
        for begin, end in outages:
            series[name][begin * 60 // STEP : end * 60 // STEP] *= share
    return series


def work(begin, end, unit="lab/inv1"):
    return Window(unit, NOON + 60 * begin, NOON + 60 * end, "rewiring")


def watch(series, windows=(), restarts=(), dismiss_at=None, rules=BUILT_IN):
    """The alerts, and the Wh in each counter. The engine is made anew at the minutes given."""
    config, state, alerts, dismissed = lab(), None, {}, set()
    samples, begin = samples_of(config, series, step=STEP), 0
    for end in [*(minute * 60 // STEP for minute in restarts), len(samples)]:
        engine = Engine(config, rules, Grid(STEP), state)
        if begin * STEP / 60 == dismiss_at:
            dismissed = set(alerts)
        engine.heed(windows, dismissed)
        assert engine.process(samples.cut(begin, end)).errors == []
        checkpoint = engine.checkpoint(last=True)
        alerts |= {alert.id: alert for alert in checkpoint.alerts}
        state, begin = checkpoint.state, end
    lost = {name: j[0] / 3600 for name, j in checkpoint.counters.lost_joules.items() if j[0] > 1e5}
    return sorted(alerts.values(), key=lambda alert: alert.fired), lost


def minutes(*times):
    return [time and (time - NOON) / 60 for time in times]


@pytest.mark.parametrize("share", [0, 0.67])
@pytest.mark.parametrize("unit", ["lab/inv1", "lab"])
def test_work_raises_only_the_notice_which_books_the_loss(unit, share):
    series = plant(150, (65, 75), (80, 85), (90, 105), share=share)
    assert any(alert.severity != "info" for alert in watch(series)[0])
    alerts, lost = watch(series, [work(60, 110, unit)])
    assert {(a.name, a.summary) for a in alerts} == {("Maintenance", "Planned work: rewiring")}
    assert minutes(alerts[0].since, alerts[0].resolved) == [60, 120]
    assert lost == {"Maintenance": approx(WATTS / 2 * (1 - share), rel=0.05)}


@pytest.mark.parametrize("share", [0, 0.67])
def test_a_fault_that_outlasts_the_work_fires_and_nothing_is_booked_twice(share):
    series = plant(150, (65, 150), share=share)
    (notice, fault), lost = found = watch(series, [work(60, 90)])
    assert (notice.name, fault.severity != "info", fault.resolved) == ("Maintenance", True, None)
    assert 90 <= minutes(fault.since)[0] <= 100 <= minutes(fault.fired)[0] <= 106
    assert sum(lost.values()) <= WATTS * 85 / 60 * (1 - share) * 1.02
    cut = watch(series, [work(60, 90)], restarts=(60, 70, 90, 95))
    assert [(a.id, a.since) for a in cut[0]] == [(a.id, a.since) for a in found[0]]


def test_an_open_alert_gives_way_also_that_of_a_users_rule():
    @rule("Idle", hold=0)
    def idle(frame):
        return frame.p_ac < 1

    alerts, _ = watch(plant(120, (50, 80)), [work(60, 90)], rules=[*BUILT_IN, idle])
    ended = {a.name: (a.superseded_by, *minutes(a.resolved)) for a in alerts}
    assert len(alerts) == 3
    assert ended["Idle"] == ended["InverterTrip"] == ("Maintenance", 60)


def test_work_on_another_unit_hides_nothing():
    alerts, _ = watch(plant(90, (65, 90)), [work(60, 90, "lab/inv")])
    assert [alert.name for alert in alerts] == ["InverterTrip"]


def test_a_sensor_that_is_worked_on_raises_no_alarm_and_books_no_loss():
    series = plant(120)
    series["roof/poa_global"][65 * 6 : 85 * 6] *= 0.0
    assert any(alert.severity != "info" for alert in watch(series)[0])
    alerts, lost = watch(series, [work(60, 90, "lab/roof")])
    assert (alerts[0].name, alerts[0].labels["sensor"]) == ("Maintenance", "roof")
    assert ({alert.severity for alert in alerts}, lost) == ({"info"}, {})


def test_nothing_is_learned_from_the_time_of_the_work():
    engine = Engine(lab(), BUILT_IN, Grid(STEP))
    engine.heed([work(2, 4)])
    engine.process(samples_of(lab(), plant(6), step=STEP))
    records = [r for r in engine.checkpoint().records if r.period == 60]
    unlearned = np.concatenate([r.values[:, 0, r.names.index("faulty")] for r in records])
    assert unlearned.tolist() == [0, 0, 1, 1, 0, 0]


def test_a_dismissed_partial_loss_does_not_come_back_under_another_name():
    (alert,), _ = watch(plant(400, (60, 400), share=0.67), restarts=(90,), dismiss_at=90)
    assert minutes(alert.resolved) == [90]


def test_a_dismissed_alert_stays_away_over_restarts_but_the_next_fault_fires():
    series = plant(240, (60, 120), (200, 240))
    (first, second), lost = watch(series, restarts=(70, 90), dismiss_at=70)
    assert (first.name, *minutes(first.since, first.resolved)) == ("InverterTrip", 60, 70)
    assert (second.name, *minutes(second.since, second.resolved)) == ("InverterTrip", 200, None)
    assert lost == {"InverterTrip": approx(WATTS * (10 + 40) / 60, rel=0.03)}  # it does not fall

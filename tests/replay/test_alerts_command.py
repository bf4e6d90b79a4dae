"""`pvwatch alerts` on a store that an engine holds."""

import time

import pytest

from pvwatch.engine.results import Alert
from pvwatch.store import Store
from tests.commands import pvwatch, write_config
from tests.live.plant import NOON, settings

INV1 = {"site": "lab", "inverter": "inv1"}
GONE = {"site": "lab", "inverter": "inv10", "string": "s1"}  # no longer in the config
HISTORY = [
    Alert("Snow", "info", {"site": "lab"}, NOON, NOON + 1, NOON + 60, None, "Covered"),
    Alert(
        "Underperformance",
        "warning",
        INV1 | {"against": "history"},
        NOON + 1,
        NOON + 2,
        None,
        9,
        "",
    ),
    Alert("StringFailure", "warning", GONE, NOON + 2, NOON + 3, NOON + 7200, 80.0, "No current"),
]


@pytest.fixture
def alerts(tmp_path, monkeypatch):
    monkeypatch.setattr(time, "time", lambda: NOON + 3 * 3600)
    config = settings()
    config["sites"]["lab"]["timezone"] = "+02:00"
    path = write_config(tmp_path, config)
    with Store(tmp_path / "state") as store:
        with store.transaction():
            store.put_alerts(HISTORY)
        yield lambda options: pvwatch("alerts", "-c", path, *options.split())


@pytest.mark.parametrize(
    ("options", "listed"),
    [
        ("", [0, 1, 2]),
        ("--open", [1]),
        ("--unit lab", [0, 1, 2]),
        ("--unit lab/inv1", [1]),
        ("--unit lab/inv10", [2]),
        ("--unit lab/roof", []),
        ("--since 2026-06-01", [0, 1, 2]),
        ("--since 2026-06-01T15:00", [1, 2]),
        ("--since 2026-06-01T15:00Z", [1]),
        ("--since 2h", [1, 2]),
    ],
)
def test_filters(alerts, options, listed):
    assert alerts(f"--json {options}").json == [HISTORY[index].as_json() for index in listed]


def test_the_table_shows_a_unit_as_accept_takes_it(alerts):
    row = " ".join(alerts("--open").out.splitlines()[-1].split())
    assert row == (
        "2026-06-01 14:00:01 Underperformance (against history) warning lab/inv1 open 0.01 "
        + HISTORY[1].id[:8]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--unit lab/inv2", "The nearest: lab/inv1"),
        ("--since yesterday", "Cannot read --since 'yesterday'"),
        ("--since 2026", "Cannot read --since '2026'"),
        ("--state-dir nowhere", "There is no store at nowhere"),
    ],
)
def test_bad_input_is_explained(alerts, options, message):
    ran = alerts(options)
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err

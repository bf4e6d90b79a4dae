"""What the HTTP server makes of a status."""

import time
from dataclasses import replace

import numpy as np
import pytest
from aiohttp.test_utils import TestClient, TestServer
from structlog.testing import capture_logs

from harness.servers import promtool_findings, series
from pvwatch.config.load import parse_config
from pvwatch.config.schema import SourceSpec
from pvwatch.config.tree import Source
from pvwatch.daemon.shell import announce
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from pvwatch.engine.results import Alert, Counters, Snapshot, Transition
from pvwatch.export.metrics import render
from pvwatch.export.status import Layout, Status, StoreHealth
from pvwatch.ingest.live.health import InputHealth
from pvwatch.web.server import application
from tests.live.plant import NOON, settings

DARK = {"site": "lab", "inverter": "dark"}
ODD = {"site": 'Zürich "Süd" \\ <b>', "inverter": 'a"} 1\nup{b="'}
STRING = ODD | {"string": "s1"}


@pytest.fixture
def status():
    sources = [
        Source(0, ODD, "p_ac", SourceSpec()),
        Source(1, STRING, "i_dc", SourceSpec()),
        Source(2, DARK, "p_ac", SourceSpec()),
    ]
    watched = [("InverterTrip", "critical", unit) for unit in (ODD, DARK)]
    alerts = [
        Alert("InverterTrip", "critical", ODD, NOON, NOON + 5, None, 4.7, "No output"),
        Alert("StringFailure", "warning", STRING, NOON, NOON + 5, None, None, "No current"),
    ]
    yields = ("yr", "yt", "ya", "yf")
    ratios = dict.fromkeys((*yields, "lct", "lcm", "ls", "pr"), np.array([0.5, np.nan]))
    seen = np.array([NOON, NOON + 3, np.nan])
    ready = {"power": np.array([1.0, 0]), "voltage": np.array([0, np.nan])}
    power, totals = np.array([3400, np.nan]), np.array([9.0, 0])
    return Status(
        Layout([ODD, DARK], watched, sources),
        Snapshot(NOON + 5, ratios, power, ready, alerts, {"out_of_range": 2}, power, np.array([])),
        Counters(dict.fromkeys(yields, totals), {"InverterTrip": np.array([7.0, 0])}, {}),
        InputHealth({"a": True}, {"a": 12}, {"out_of_range": 1}, np.array([0, 1, 0]), seen, 0, 0),
        StoreHealth(NOON, 0, False),
        {"InverterTrip": 0},
        {"InverterTrip": 0.5},
        time.monotonic(),
    )


def values(status, name):
    return [(sample.labels, sample.value) for sample in series(render(status).decode(), name)]


def test_promtool_has_no_findings_even_with_odd_names(status):
    assert promtool_findings(render(status).decode()) == (0, "")


def test_names_stay_text_and_what_is_unknown_is_absent(status):
    assert values(status, "pvwatch_pr_ratio") == [(ODD, 0.5)]
    assert values(status, "pvwatch_last_seen_timestamp_seconds") == [(ODD, NOON + 3)]
    assert values(status, "pvwatch_yf_seconds_total") == [(ODD, 9), (DARK, 0)]
    assert values(status, "up") == []


def test_each_alert_is_one_series(status):
    trip = {"alert": "InverterTrip", "severity": "critical"}
    string = {"alert": "StringFailure", "severity": "warning"}
    expected = [(trip | ODD, 1), (trip | DARK, 0), (string | STRING, 1)]
    assert values(status, "pvwatch_alert_firing") == expected


def test_expected_power_and_learners_are_absent_where_unknown(status):
    assert values(status, "pvwatch_expected_power_watts") == [(ODD, 3400)]
    power, voltage = {"learner": "power"}, {"learner": "voltage"}
    expected = [(ODD | power, 1), (DARK | power, 0), (ODD | voltage, 0)]
    assert values(status, "pvwatch_learner_ready") == expected


def test_a_sites_alert_and_further_labels_reach_the_metrics_and_the_log(status):
    config = parse_config(settings())
    site, inv1 = {"site": "lab"}, {"site": "lab", "inverter": "inv1"}
    alerts = [
        Alert("Snow", "info", site, NOON, NOON, None, None, ""),
        Alert("Underperformance", "warning", inv1 | {"against": "history"}, 0, 0, None, 1, ""),
        Alert("DataMissing", "warning", inv1 | {"channel": "p_ac"}, 0, 0, None, None, ""),
    ]
    status = replace(
        status,
        layout=replace(status.layout, watched=Engine(config, BUILT_IN).watched()),
        snapshot=replace(status.snapshot, open_alerts=alerts),
    )
    text = render(status).decode()
    assert promtool_findings(text) == (0, "")

    def firing(alert):
        found = series(text, "pvwatch_alert_firing", alert=alert)
        own = ("site", "sensor", "inverter", "channel", "against")
        return {"/".join(s.labels[k] for k in own if k in s.labels): s.value for s in found}

    assert firing("Snow") == {"lab": 1}
    forms = {"lab/inv1": 0, "lab/inv1/nameplate": 0, "lab/inv1/history": 1}
    assert firing("Underperformance") == forms | {"lab/roof": 0, "lab/roof/history": 0}
    assert firing("SensorFault") == {"lab/roof": 0, "lab/inv1": 0}
    assert firing("DataMissing") == {"lab/roof": 0, "lab/inv1": 0, "lab/inv1/p_ac": 1}

    with capture_logs() as log:
        for alert in alerts:
            announce(Transition("fired", alert), "http://pv.example/")
    assert all(a.labels.items() <= line.items() for a, line in zip(alerts, log, strict=True))


def test_the_engines_refusals_and_the_decoders_add_up(status):
    assert values(status, "pvwatch_rejected_readings_total") == [({"reason": "out_of_range"}, 3)]
    by_channel = values(status, "pvwatch_channel_rejected_readings_total")
    assert by_channel == [(STRING | {"channel": "i_dc"}, 1)]


async def test_the_routes_are_read_only(status):
    async with TestClient(TestServer(application(lambda: status, lambda: 60))) as client:
        for path in ("metrics", "healthz", "api/alerts"):
            assert (await client.get(f"/{path}")).status == 200
            assert (await client.post(f"/{path}")).status == 405
        assert "version=0.0.4" in (await client.get("/metrics")).headers["Content-Type"]
        trip, _ = await (await client.get("/api/alerts")).json()
        assert (trip["labels"], trip["fired"]) == (ODD, "2026-06-01T12:00:05Z")


async def test_healthz_fails_when_the_engine_stands_still(status):
    stalled = replace(status, advanced=status.advanced - 61)
    async with TestClient(TestServer(application(lambda: stalled, lambda: 60))) as client:
        response = await client.get("/healthz")
        assert (response.status, (await response.json())["status"]) == (503, "stalled")


async def test_a_scrape_in_pieces_is_the_whole_text(status, monkeypatch):
    whole = render(status)
    monkeypatch.setattr("pvwatch.export.columns.PIECE", 1)
    async with TestClient(TestServer(application(lambda: status, lambda: 60))) as client:
        assert await (await client.head("/metrics")).read() == b""
        assert await (await client.get("/metrics")).read() == whole

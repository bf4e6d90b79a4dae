"""What `frame.normal` states holds on real plants, so that a user's loss rule can rest on it."""

from datetime import UTC, datetime

import numpy as np
import pytest

from pvwatch import rule, verdict
from pvwatch.config.load import load_config
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from pvwatch.ingest.files import open_files
from pvwatch.simulate import Fault, Shade
from tests.plants import feed
from tests.scenarios.stage import DAY, HOUR, began, days, named, plant, staged

# Madrid's February and March of 2014 have no labelled fault. January is for learning.
MONTHS = [datetime(2014, month, 1, tzinfo=UTC).timestamp() for month in (2, 4)]


@rule("Shortfall", level="tracker", has=["yr"], hold="20m", clear_after="1h", stops_learning=False)
def shortfall(frame):
    normal = frame.normal
    sigmas = (1 - normal.measured / normal.expected) / normal.uncertainty
    low = (sigmas > 3) & (normal.episode.suspect | normal.episode.loss)
    return verdict(low, normal.conditions.comparable & (low | ~normal.episode.loss))


@pytest.fixture(scope="module")
def madrid(shared):
    """Those months' alerts, and their comparable readings' deviations in stated sigmas."""
    seen = {"uncertainty": [], "band": []}

    @rule("Spy", level="tracker")
    def spy(frame):
        normal = frame.normal
        counted = normal.conditions.comparable & (frame.time >= MONTHS[0])
        usual = normal.nameplate * normal.usual
        sigmas = (normal.measured / normal.expected - 1) / normal.uncertainty
        seen["uncertainty"].append(sigmas[counted])
        # The band allows for neither clouds nor shadows.
        steady = abs(np.diff(frame.yr, axis=0, prepend=np.nan)) < 0.02 * frame.yr
        sunny = counted & steady & (frame.yr > 0.5) & (normal.shade == 0)
        seen["band"].append(((normal.measured / usual - 1) / normal.band)[sunny])
        return np.zeros(frame.shape, bool)

    config = load_config(shared / "data/madrid/plant.yaml")
    with open_files([shared / "data/madrid/2014.parquet"], config) as history:
        (stream,) = history.streams
        rules = [*BUILT_IN, shortfall, spy]
        engine = Engine(config, rules, stream.grid, None, stream.intervals, records=False)
        for samples in stream.blocks():
            if (left := int(MONTHS[1]) // stream.grid.step - samples.start) > 0:
                assert engine.process(samples.cut(0, min(left, len(samples)))).errors == []
    alerts = [alert for alert in engine.checkpoint().alerts if alert.fired >= MONTHS[0]]
    return alerts, {name: np.concatenate(blocks) for name, blocks in seen.items()}


@pytest.mark.parametrize(
    ("stated", "sigmas", "least", "most"),
    [
        ("uncertainty", 2, 0.01, 0.06),  # a normal distribution has 4.6 % beyond 2 σ
        ("uncertainty", 3, 0.001, 0.02),  # and 0.27 % beyond 3 σ; real tails are heavier
        ("band", 2, 0.01, 0.12),  # `usual` leaves out the habit and the level, so more lie beyond
        ("band", 3, 0.001, 0.06),
    ],
)
def test_healthy_real_readings_leave_the_stated_bands_seldom_but_not_never(
    madrid, stated, sigmas, least, most
):
    deviations = madrid[1][stated]
    assert len(deviations) > 10_000
    assert least < np.mean(~(abs(deviations) <= sigmas)) < most


def test_a_user_s_loss_rule_is_quiet_on_healthy_real_months(madrid):
    assert [alert for alert in madrid[0] if alert.name == "Shortfall"] == []


def shortfalls(run):
    return named(feed(*staged(run), run.step, [*BUILT_IN, shortfall]), "Shortfall")


CLOUDY = [(10, 2, "broken"), (60, 6, "mixed"), (300, 12, "broken")]
HARD = plant(inverters=2, cloud_lag=40, shortfall=0.1, dc_ac_ratio=1.3, shade=Shade(30))


@pytest.mark.parametrize(("step", "count", "weather"), CLOUDY)
def test_a_user_s_loss_rule_is_quiet_under_clouds_until_it_finds_a_real_loss(step, count, weather):
    fault = Fault("uniform_loss", "inv2", count * DAY + 10 * HOUR, size=0.4)
    run = days(HARD, count + 1, fault, step=step, weather=[weather] * count + ["mixed"])
    (alert,) = shortfalls(run)
    assert (alert.labels["inverter"], alert.resolved) == ("inv2", None)
    assert 0 < alert.fired - began(run) - fault.start < 3 * HOUR

"""Simulated plants for the scenarios. Their time is solar time, since they stand at longitude 0."""

from datetime import UTC, datetime, timedelta

import numpy as np

from pvwatch.config.load import parse_config
from pvwatch.config.tree import address, list_sources
from pvwatch.engine.input.samples import Samples
from pvwatch.engine.results import iso
from pvwatch.simulate import Inverter, Site, simulate, site_config
from tests.plants import feed

MINUTE, HOUR, DAY = 60, 3600, 86400
JUNE, JANUARY = (datetime(2026, month, 1, tzinfo=UTC) for month in (6, 1))


def plant(strings=3, inverters=1, tilt=30.0, **traits):
    traits.setdefault("string_gains", (1.0,) * strings)
    units = tuple(Inverter(f"inv{n + 1}", **traits) for n in range(inverters))
    return Site(inverters=units, longitude=0.0, tilt=tilt)


def hours(site, count, *faults, step=10, start=JUNE, **how):
    """Clear hours from 10:00."""
    start += timedelta(hours=10)
    how.setdefault("weather", "clear")
    return simulate(site, start=start, days=count / 24, step=step, faults=faults, **how)


def days(site, count, *faults, step=300, start=JUNE, **how):
    """Clear days from midnight."""
    how.setdefault("weather", "clear")
    return simulate(site, start=start, days=count, step=step, faults=faults, **how)


def began(run):
    return int(run.readings.index[0].timestamp())


def _live(section):
    """The config with a topic in the place of each column."""
    if not isinstance(section, dict):
        return section
    return {"topic" if key == "column" else key: _live(value) for key, value in section.items()}


def staged(run, measured="powers", until=None, **told):
    """A simulation's config and samples."""
    config = parse_config({"mqtt": {}, **_live(site_config(run.site, measured, **told))})
    rows = run.readings[: None if until is None else until // run.step]
    values = np.column_stack([rows[source.spec.topic] for source in list_sources(config)])
    return config, Samples(began(run) // run.step, values, ~np.isnan(values))


def watch(run, measured="powers", until=None, cuts=(), restart=None, **told):
    """Runs the engine over a simulation. `until` and `cuts` are seconds from its start."""
    config, samples = staged(run, measured, until, **told)
    return feed(config, samples, run.step, cuts=[c // run.step for c in cuts], restart=restart)


def warnings(result):
    """What pages someone, in the order in which it fired."""
    return [alert for alert in result.alerts if alert.severity != "info"]


def diagnoses(result):
    """The warnings, without those that gave way to a sharper name."""
    return [alert for alert in warnings(result) if alert.superseded_by in (None, alert.name)]


def names(alerts):
    return [alert.name for alert in alerts]


def named(result, name):
    return [alert for alert in result.alerts if alert.name == name]


def only(alerts, name):
    """The one alert, which must have that name."""
    found = [f"{a.name} {iso(a.fired)} {address(a.labels)}: {a.summary}" for a in alerts]
    assert names(alerts) == [name], "\n".join(found) or "no alert"
    return alerts[0]


def expected_power(result):
    """W, of the first inverter, at the end of the data."""
    return result.engine.snapshot().expected_power[0]


def ratio(result, name):
    """Of the first inverter, at the end of the data."""
    return result.engine.snapshot().ratios[name][0]

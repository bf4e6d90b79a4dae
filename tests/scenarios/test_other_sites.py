"""What is found at a site depends on no other site, or a cluster's shares would change it."""

from dataclasses import replace

import numpy as np

from benchmarks.scorecard.cases import Case
from benchmarks.scorecard.scoring import alerts_of
from pvwatch.detectors import BUILT_IN
from pvwatch.simulate import Fault, site_config
from tests.scenarios.stage import DAY, HOUR, MINUTE, days, plant

STEP, READ_EVERY = 60, 5  # A neighbour's reading must speak for it over several steps.


def told(*runs):
    for run in runs:
        run.readings[np.arange(len(run.readings)) % READ_EVERY != 2] = np.nan
    alerts = alerts_of([Case(site_config(r.site, "powers"), r, "", "") for r in runs], BUILT_IN)
    return [(a.labels, a.since, a.fired, a.summary) for a in alerts if a.severity != "info"]


def test_midnight_at_another_site_does_not_disturb_a_shared_loss_at_noon():
    start = 2 * DAY + 11 * HOUR + 45 * MINUTE
    dust = [Fault("uniform_loss", f"inv{n}", start, size=0.3) for n in (1, 2, 3)]
    here = days(plant(inverters=3), 3, *dust, step=STEP)
    antipodes = days(replace(plant(), name="far", longitude=180.0), 3, step=STEP)
    alone = told(here)
    assert [labels for labels, *_ in alone] == [{"site": "lab", "sensor": "roof"}]
    assert told(here, antipodes) == alone

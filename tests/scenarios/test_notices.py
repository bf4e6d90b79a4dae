"""A notice needs a real shadow or limit, and comes once a day at most."""

from collections import Counter

import pytest

from pvwatch.simulate import Curtailment, Shade
from tests.scenarios.stage import DAY, JANUARY, JUNE, days, names, plant, watch


@pytest.mark.parametrize(
    ("step", "count", "weather", "start", "tilt"),
    [
        (10, 3, "broken", JUNE, 30),
        (60, 10, "mixed", JUNE, 30),
        (300, 20, "broken", JUNE, 30),
        (300, 10, "clear", JUNE, 90),  # the summer sun grazes a facade
        (300, 10, "clear", JANUARY, 5),  # and the winter sun a flat roof
    ],
)
def test_clouds_and_reflection_are_not_shading(step, count, weather, start, tilt):
    site = plant(tilt=tilt, cloud_lag=40, dc_ac_ratio=0.7)
    run = days(site, count, step=step, weather=weather, start=start, temp_air=15)
    assert [alert.summary for alert in watch(run).alerts] == []


@pytest.mark.parametrize("pac_max", [True, False])
@pytest.mark.parametrize(("step", "weather"), [(10, "clear"), (60, "mixed"), (300, "clear")])
@pytest.mark.parametrize(("dc_ac_ratio", "notices"), [(0.7, set()), (1.5, {"Clipping"})], ids=str)
def test_only_a_real_limit_is_clipping_and_no_noon_peak(
    step, weather, pac_max, dc_ac_ratio, notices
):
    run = days(plant(dc_ac_ratio=dc_ac_ratio), 1 if step == 10 else 3, step=step, weather=weather)
    assert set(names(watch(run, pac_max=pac_max).alerts)) == notices


@pytest.mark.parametrize(("step", "count"), [(30, 5), (60, 6), (300, 14)])
def test_an_inverter_gets_one_notice_of_a_name_a_day_at_most(step, count):
    limit = Curtailment(start=13, end=15, limit=0.6)
    site = plant(inverters=2, dc_ac_ratio=1.5, shade=Shade(elevation=40), curtailment=limit)
    run = days(site, count, step=step, weather=["clear"] * 3 + ["broken", "mixed"] * 6)
    notices = [alert for alert in watch(run).alerts if alert.severity == "info"]
    assert set(names(notices)) == {"Clipping", "Curtailment", "Shading"}
    told = Counter((a.name, a.labels.get("inverter"), a.fired // DAY) for a in notices)
    assert [key for key, times in told.items() if times > 1] == []


def test_the_sweeps_of_a_tracker_at_its_limit_are_learned_as_no_shadow():
    run = days(plant(dc_ac_ratio=1.6, sweep=6), 3, step=1, weather=["clear", "clear", "overcast"])
    assert set(names(watch(run, pac_max=False).alerts)) <= {"Clipping"}

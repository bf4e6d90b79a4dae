"""The soiling study, on plants whose dirt is known."""

import numpy as np
import pandas as pd
import pytest

from pvwatch.analysis.studies.soiling.washes import tells_of_a_wash
from pvwatch.store import Entry
from tests.commands import pvwatch
from tests.studies.stores import alert, columns, replayed, site, sunshine, written

DAYS = 120
SKY = sunshine("2021-04-01", DAYS)
DAY = np.arange(len(SKY)) // 24
CLEAN = 4500 * SKY.promised * np.random.default_rng(0).normal(1, 0.003, DAYS)[DAY]
INVERTER = {"p0": 5000, **columns("p_ac")}


def sawtooth(*cleanings):
    """Dirt takes 0.2 % more each day."""
    begins = np.array([0, *cleanings])
    return 1 - 0.002 * (DAY - begins[np.searchsorted(begins, DAY, side="right") - 1])


def plant(folder, ratio, alerts=(), **inverter):
    table = SKY.assign(p_ac=(CLEAN * ratio).clip(upper=inverter.get("pac_max")))
    return written(folder, site({"inv1": INVERTER | inverter}), {"lab/inv1": table}, alerts)


def note(lab, unit, text, day):
    assert pvwatch("note", unit, text, "--at", f"{day}T05:00", "-c", lab.config).status == 0


def assert_holds(row, ratio, during=slice(None)):
    truth = np.average(ratio[during], weights=SKY.poa_global[during])
    assert row["low"] <= truth <= row["high"] < row["low"] + 0.04
    assert row["soiling_ratio"] == pytest.approx(truth, abs=0.01)


def test_it_finds_the_rains_the_ratio_and_the_cost_after_a_replay(tmp_path):
    ratio = sawtooth(30, 70, 95)
    lab = replayed(tmp_path, site({"inv1": INVERTER}), SKY.assign(p_ac=CLEAN * ratio))
    found = lab.json("soiling")
    assert [one["date"] for one in found["cleanings"]] == ["2021-05-01", "2021-06-10", "2021-07-05"]
    (row,) = found["rows"]
    assert_holds(row, ratio)
    assert row["lost_wh_low"] <= (CLEAN * (1 - ratio)).sum() <= row["lost_wh_high"]
    assert row["rate_percent_per_day"] == pytest.approx(0.2, abs=0.03)
    np.testing.assert_allclose([d["soiling_ratio"] for d in found["days"]], ratio[::24], atol=0.015)


def test_a_month_without_a_cleaning_draws_on_those_around_it(tmp_path):
    ratio = sawtooth(25, 70)
    (row,) = plant(tmp_path, ratio).json("soiling", "2021-05")["rows"]
    assert (row["days"], row["cleanings"]) == (31, 0)
    assert_holds(row, ratio, SKY.index.month == 5)


def test_a_logged_wash_shows_what_the_rain_left(tmp_path):
    ratio = sawtooth(30, 60, 90) - 0.03 * (DAY < 90)
    lab = plant(tmp_path, ratio)
    note(lab, "lab", "Washed all modules", "2021-06-30")
    found = lab.json("soiling")
    assert [one["source"] for one in found["cleanings"]] == ["data", "data", "logbook"]
    assert_holds(found["rows"][0], ratio)


def test_a_washed_unit_needs_no_sensor_and_may_be_stronger(tmp_path):
    ratio, month = sawtooth(), DAY < 30
    table = pd.DataFrame({"a_p_ac": CLEAN * ratio, "b_p_ac": CLEAN * 1.06})[month]
    inverters = {f"inv{n}": INVERTER | columns("p_ac", prefix=p) for n, p in [(1, "a_"), (2, "b_")]}
    lab = replayed(tmp_path, {"sites": {"lab": {"inverters": inverters}}}, table)
    note(lab, "lab", "cleaned", "2021-04-01")
    (row,) = lab.json("soiling", "--washed", "lab/inv2")["rows"]
    assert_holds(row, ratio, month)
    assert "no inverter" in lab.run("soiling", "--washed", "lab").err
    assert "with --unit" in lab.run("soiling", "--washed", "lab/inv2", "--unit", "lab/inv2").err


def test_dirt_costs_nothing_while_the_inverter_clips(tmp_path):
    ratio = sawtooth(30, 70, 95)
    (row,) = plant(tmp_path, ratio, pac_max=2800).json("soiling")["rows"]
    truth = (CLEAN.clip(upper=2800) - (CLEAN * ratio).clip(upper=2800)).sum()
    assert row["lost_wh_low"] <= truth <= row["lost_wh_high"] < (CLEAN * (1 - ratio)).sum()


@pytest.mark.parametrize("alerts", [(), [alert("StringFailure", "2021-05-16", 240)]])
def test_a_fault_is_no_dirt_and_its_repair_no_cleaning(tmp_path, alerts):
    ratio, broken = sawtooth(30, 70, 95), (DAY >= 45) & (DAY < 55)
    found = plant(tmp_path, ratio * np.where(broken, 0.8, 1), alerts).json("soiling")
    assert len(found["cleanings"]) == 3
    assert_holds(found["rows"][0], ratio, slice(None) if alerts else ~broken)
    assert ("fell at once on 2021-05-16" in found["notes"][0]) == (not alerts)


@pytest.mark.parametrize(
    ("ratio", "why"),
    [
        (1.0, "no cleaning"),
        (sawtooth(), "no cleaning"),
        (np.where(DAY < 60, 0.9, 1.0), "a repair or a changed sensor"),
        (np.where(DAY < 10, 1.0, np.nan), "it takes 15 days"),
    ],
)
def test_it_says_when_the_data_cannot_tell(tmp_path, ratio, why):
    found = plant(tmp_path, ratio).json("soiling")
    assert found["rows"][0]["soiling_ratio"] is found["rows"][0]["lost_wh"] is None
    assert why in found["notes"][0]


def test_a_needless_wash_shows_no_loss(tmp_path):
    note(lab := plant(tmp_path, 1.0), "lab/inv1", "cleaned", "2021-06-01")
    (row,) = lab.json("soiling")["rows"]
    assert (row["high"], row["lost_wh_low"]) == (1, 0)


@pytest.mark.parametrize(
    ("kind", "text", "counts"),
    [
        ("note", "Cleaned", True),
        ("note", "washed the panels and the sensor", True),
        ("maintenance", "Module cleaning", True),
        ("note", "cleaned the pyranometer", False),
        ("note", "needs cleaning", False),
        ("note", "should be cleaned", False),
        ("note", "wasn't washed", False),
        ("dismiss", "cleaned", False),
    ],
)
def test_which_entries_are_washes(kind, text, counts):
    assert tells_of_a_wash(Entry(kind, "lab", None, 0, None, text, "", 0)) is counts

"""A fleet whose inverters differ in their channels, gaps and time zones."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.reports.test_reports import replayed

YR = 0.9 * 24 / np.pi  # h, of a half wave of 12 hours that peaks at 900 W/m²


def reading(**columns):
    return {"channels": {name: {"column": column} for name, column in columns.items()}}


def site(timezone, light, **inverters):
    sensors = {"sensors": {"poa": reading(poa_global=light)}} if light else {}
    rated = {name: {"p0": 5000, **reading(**own)} for name, own in inverters.items()}
    return {"timezone": timezone, "inverters": rated, **sensors}


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Every PR is 0.8. On 2 June, one inverter and one sensor are heard only in the night."""
    times = pd.date_range("2025-06-01", "2025-06-04", freq="10min", tz="UTC", inclusive="left")
    hour = np.array(times.hour + times.minute / 60)
    data = pd.DataFrame(index=times)
    for name, noon, peak in (("G", 11.5, 900), ("east", 6.5, 450)):
        data[name] = peak * np.cos((hour - noon) * np.pi / 12).clip(0)
        data[f"P_{name}"] = 4 * data[name]
    data["E"] = 1e6 + data.P_G.cumsum() / 6
    heard = (times.day != 2) | (hour < 2) | (hour > 21)
    data["P_gap"], data["G_gap"] = data.P_G.where(heard), data.G.where(heard)
    folder = tmp_path_factory.mktemp("mixed")
    data.round(2).to_csv(folder / "data.csv", index_label="time")
    sites = {
        "lab": site("Europe/Zurich", "G", whole={"p_ac": "P_G"}, gap={"p_ac": "P_gap"}),
        "barn": site("Europe/Zurich", "G_gap", inv={"p_ac": "P_G"}),
        "shed": site("Europe/Zurich", None, inv={"p_ac": "P_G"}, meter={"energy_ac": "E"}),
        "pune": site("Asia/Kolkata", "east", inv={"p_ac": "P_east"}),
    }
    run = replayed(folder, {"sites": sites}, folder / "data.csv")
    return lambda unit, *arguments: run(*arguments, "--unit", unit, "--json").json


def test_a_day_heard_only_at_night_is_no_zero(report):
    days = [row["period"] for row in report("lab/gap", "month")["rows"]]
    assert days == ["2025-06-01", "2025-06-03"]
    of_site = report("lab", "month")["rows"][1]
    assert [of_site[key] for key in ("Yf", "coverage")] == approx([0.8 * YR, 0.5], rel=0.01)


def test_a_silent_sensor_leaves_the_energy(report):
    day = report("barn", "month")["rows"][1]
    assert (day["Yr"], day["Yf"], day["coverage"]) == (None, None, 0)
    assert day["energy_ac_wh"] == approx(4000 * YR, rel=0.01)
    hours = report("barn", "day", "2025-06-02")["rows"]
    assert sum(row["energy_ac_wh"] for row in hours) == approx(4000 * YR, rel=0.01)


def test_hours_add_up_across_zones(report):
    day = report("fleet", "day", "2025-06-03")
    assert len(day["rows"]) == 24
    assert sum(row["Yr"] for row in day["rows"]) == approx(YR * 3.5 / 4, rel=0.01)
    assert "20.0 of its 30.0 kWp" in day["notes"][0]


def test_the_fleets_pr_is_of_inverters_that_have_a_sensor(report):
    rows = report("fleet", "diagram", "2025-06-03", "--from", "13:00", "--to", "14:00")["rows"]
    assert [row["pr"] for row in rows] == approx([0.8] * 6, abs=1e-3)


def test_a_counter_says_why_it_has_no_line(report):
    assert "energy counter" in report("shed/meter", "diagram", "2025-06-03")["notes"][0]

"""Six equal days, of which an inverter is silent for three."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from pvwatch.store import Entry, Store
from tests.commands import pvwatch, write_config
from tests.plants import MIDNIGHT, clear_days
from tests.release.plant_files import CONFIG, unpack

STEP, DAY = 900, 96  # s, and steps
LIGHT = clear_days(6, STEP)
POWER = 4.5 * LIGHT
A_DAY = POWER[:DAY].sum() / 4  # Wh
GAP = np.isin(np.arange(6 * DAY) // DAY, (2, 3, 4))


def counted(power):
    return 1e5 + np.cumsum(power) / 4


def replayed(folder, inverters, light=LIGHT, **site):
    """`inverters` has the series of each channel. Returns what runs the report."""
    table = pd.DataFrame(index=pd.date_range("2026-06-01", periods=6 * DAY, freq="15min"))

    def unit(name, series):
        for channel, values in series.items():
            table[f"{name}.{channel}"] = values
        return {"channels": {channel: {"column": f"{name}.{channel}"} for channel in series}}

    site["inverters"] = {n: {"p0": 5000} | unit(n, series) for n, series in inverters.items()}
    if light is not None:
        site["sensors"] = {"roof": unit("roof", {"poa_global": light})}
    table.to_csv(folder / "data.csv", index_label="time")
    config = write_config(folder, {"sites": {"lab": site}})
    ran = pvwatch("replay", folder / "data.csv", "-c", config, "--state-dir", folder / "state")
    assert ran.status == 0, ran.err

    def report():
        found = pvwatch("report", "performance", "2026-06", "-c", config, "--json").json
        return found | {row["inverter"]: row for row in found["rows"]}

    return report


def silent(when=GAP, **series):
    return {channel: np.where(when, np.nan, values) for channel, values in series.items()}


DEAD = silent(p_ac=POWER, energy_ac=counted(POWER * ~GAP))
UNHEARD = silent(p_ac=POWER, energy_ac=counted(POWER))


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    step = np.arange(6 * DAY)
    blink = step == 3 * DAY + 48
    inverters = {
        "dead": DEAD,
        "unheard": UNHEARD,
        "died_later": silent(p_ac=POWER, energy_ac=counted(POWER * ~(GAP & (step >= 3 * DAY)))),
        "no_counter": silent(p_ac=POWER),
        "not_back": silent(step >= 2 * DAY, p_ac=POWER, energy_ac=counted(POWER)),
        "daily": silent(p_ac=POWER, energy_ac=np.tile(counted(POWER[:DAY]) - 1e5, 6)),
        "restarted": silent(p_ac=POWER, energy_ac=counted(POWER) - 2.3e5 * (step >= 5 * DAY)),
        "replaced": silent(p_ac=POWER, energy_ac=counted(POWER) + 9e6 * (step >= 5 * DAY)),
        "sleeps": silent(LIGHT < 20, p_ac=POWER, energy_ac=counted(POWER)),
        "coarse": silent(blink, p_ac=POWER, energy_ac=counted(POWER) // 5000 * 5000),
        "back_at_one": silent(
            (step > 3 * DAY + 48) & (step < 3 * DAY + 52), p_ac=POWER, energy_ac=counted(POWER)
        ),
        "flaky": silent(
            np.random.default_rng(0).random(6 * DAY) < 0.4, p_ac=POWER, energy_ac=counted(POWER)
        ),
        "counts_dead": {"energy_ac": DEAD["energy_ac"]},
        "counts_unheard": {"energy_ac": UNHEARD["energy_ac"]},
    }
    return replayed(tmp_path_factory.mktemp("lab"), inverters)()


@pytest.mark.parametrize("name", ["dead", "counts_dead"])
def test_a_counter_that_stood_still_shows_an_outage(lab, name):
    row = lab[name]
    assert [row["availability_time"], row["availability_energy"]] == approx([0.5, 0.5], abs=0.01)
    assert row["loss_SilentOutage_wh"] == approx(3 * A_DAY, rel=0.01)


def test_the_released_availability_is_still_that_of_the_time_with_readings(lab):
    assert lab["dead"]["availability"] == 1


@pytest.mark.parametrize("name", ["unheard", "counts_unheard"])
def test_a_counter_that_went_on_shows_production(lab, name):
    row = lab[name]
    assert (row["availability_time"], row["availability_energy"]) == (1, 1)
    assert [row["filled_wh"], row["energy_wh"]] == approx([3 * A_DAY, 6 * A_DAY], rel=0.001)


def test_a_counter_that_gained_too_little_shows_a_partial_outage(lab):
    row = lab["died_later"]
    assert [row["filled_wh"], row["loss_SilentOutage_wh"]] == approx([A_DAY, 2 * A_DAY], rel=0.01)
    assert row["availability_time"] == approx(4 / 6, abs=0.01)


@pytest.mark.parametrize("name", ["no_counter", "not_back", "daily", "restarted", "replaced"])
def test_time_that_no_counter_settles_is_unknown(lab, name):
    row = lab[name]
    assert (row["availability_time"], row["availability_energy"]) == (None, None)
    assert row["down_hours"] == 0
    days = 4 if name == "not_back" else 3
    assert row["unknown_hours"] == approx(days * (LIGHT[:DAY] > 100).sum() / 4, rel=0.02)


@pytest.mark.parametrize("name", ["sleeps", "coarse"])
def test_nights_and_a_counters_rounding_are_no_outage(lab, name):
    assert lab[name]["availability_time"] == 1
    assert {gap["verdict"] for gap in lab["gaps"] if gap["inverter"] == name} <= {"unknown"}


@pytest.mark.parametrize("name", ["back_at_one", "flaky"])
def test_short_gaps_are_filled_in(lab, name):
    assert lab[name]["down_hours"] == 0
    assert lab[name]["energy_wh"] == approx(6 * A_DAY, rel=0.01)


def test_without_a_tariff_or_a_budget_there_is_no_figure(lab):
    assert [lab["dead"][key] for key in ("loss_money", "budget_wh", "PR_25C")] == [None] * 3


@pytest.mark.parametrize("light", [None, np.where(GAP, np.nan, LIGHT)], ids=["none", "silent too"])
def test_without_irradiance_an_outage_costs_usual_days(tmp_path, light):
    found = replayed(tmp_path, {"dead": DEAD, "unheard": UNHEARD}, light)()
    assert found["dead"]["loss_SilentOutage_wh"] == approx(3 * A_DAY, rel=0.01)
    assert found["dead"]["availability_time"] == approx(0.5, abs=0.01)
    assert found["unheard"]["energy_wh"] == approx(6 * A_DAY, rel=0.001)
    assert any("usual days" in note for note in found["notes"])
    assert (found["dead"]["performance_index"] is None) == (light is None)


def test_a_silence_in_a_window_of_planned_work_is_excluded(tmp_path):
    report = replayed(tmp_path, {"dead": DEAD})
    first_day = MIDNIGHT + 2 * 86400, MIDNIGHT + 3 * 86400
    with Store(tmp_path / "state") as store:
        store.add_entry(Entry("maintenance", "lab", None, *first_day, "Rewiring", "ann", 0))
    row = report()["dead"]
    lost = [row["loss_Maintenance_wh"], row["loss_SilentOutage_wh"]]
    assert lost == approx([A_DAY, 2 * A_DAY], rel=0.01)
    adjusted = [row["availability_time_adjusted"], row["availability_energy_adjusted"]]
    assert adjusted == approx([3 / 5, 3 / 5], abs=0.01)


@pytest.mark.parametrize(("unit", "adjusted"), [("lab/inv1", 1.0), ("lab/roof", 0.5)])
def test_a_trip_is_excluded_afterwards_only_by_work_on_the_inverter(tmp_path, unit, adjusted):
    report = replayed(tmp_path, {"inv1": {"p_ac": POWER * ~GAP}})
    window = "--from", "2026-06-03T00:00", "--to", "2026-06-06T12:00", "--reason", "Rewiring"
    assert pvwatch("maintenance", unit, *window, "-c", tmp_path / "config.yaml").status == 0
    found = report()
    shares = [found["inv1"][f"availability_{by}_adjusted"] for by in ("time", "energy")]
    assert shares == approx([adjusted] * 2, abs=0.01)
    assert found["inv1"]["availability_time"] == approx(0.5)
    assert any("Rewiring" in note for row in found["incidents"] for note in row["notes"])


def test_a_store_of_the_release_gives_the_figures_of_the_other_reports(tmp_path):
    unpack("pvwatch.sqlite", tmp_path)
    arguments = "-c", CONFIG, "--state-dir", tmp_path, "--json"
    rows = pvwatch("report", "performance", *arguments).json["rows"]
    losses = pvwatch("report", "losses", *arguments).json["rows"]
    trips = {row["inverter"]: row["energy_wh"] for row in losses if row["cause"] == "InverterTrip"}
    assert trips
    own = {row["inverter"]: row["loss_InverterTrip_wh"] for row in rows if row["inverter"] in trips}
    assert own == approx(trips)


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"tariff": 0.1}, "needs a 'currency'"),
        ({"currency": "EUR"}, "needs a 'tariff'"),
        ({"budget": [100] * 11}, "twelve energies in kWh"),
        ({"budget": 9000}, "twelve energies in kWh"),
    ],
)
def test_a_bad_budget_or_tariff_is_refused(tmp_path, keys, advice):
    inverter = {"p0": 5000, "channels": {"p_ac": {"column": "p"}}}
    config = write_config(tmp_path, {"sites": {"lab": keys | {"inverters": {"inv1": inverter}}}})
    ran = pvwatch("check", "-c", config)
    assert ran.status != 0
    assert advice in ran.out + ran.err

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from pvwatch.config.load import parse_config
from pvwatch.config.ratings import generators
from pvwatch.errors import InputError
from tests.studies.stores import alert, columns, replayed, site, sunshine, written

# FZR-221: nameplate W, measured W, kWh/kWp, re-rated, PR in %, re-rated
SAXONY = {
    "Nardt": (3025, 2799, 614.1, 663.8, 60.9, 65.9),
    "Langenau": (2800, 2582, 802.4, 869.9, 68.9, 74.7),
    "Audenhain": (4900, 4644, 911.2, 961.4, 82.7, 87.3),
}
AC = columns("p_ac")


def test_measured_power_rerates_yield_and_pr_as_published(tmp_path):
    shape = sunshine("2021-01-01", 365).poa_global
    shape /= shape.sum()
    inverters, hours = {}, {}
    for name, (p0, measured, specific, _, pr, _) in SAXONY.items():
        inverters[name] = {"p0": p0, "p0_measured": measured, **AC}
        table = {"poa_global": 1e5 * specific / pr * shape, "p_ac": specific * p0 * shape}
        hours[f"lab/{name}"] = pd.DataFrame(table)
    found = written(tmp_path, site(inverters), hours).json("fleet", "2021")
    for row, published in zip(found["rows"], SAXONY.values(), strict=True):
        assert (row["yield_kwh_per_kwp"], row["yield_rerated"]) == approx(published[2:4], abs=0.3)
        assert (100 * row["PR"], 100 * row["PR_rerated"]) == approx(published[4:], abs=0.1)
    assert [row["inverters"] for row in found["bands"]] == [2, 1, 0, 0]


def test_area_and_efficiency_give_the_published_rating():
    config = parse_config(site({"inv1": {"area": 14 * 1.293, "efficiency": 0.139, **AC}}))
    lab = config.sites["lab"]
    assert generators(config, lab, lab.inverters["inv1"])[None].p0 == approx(2520, abs=5)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"area": 18, "efficiency": 13.9}, "Did you mean 0.139?"),
        ({"area": 18}, "needs the modules' 'efficiency'"),
        ({"area": 18, "efficiency": 0.14, "p0": 2500}, "already given"),
        ({"p0": 2500, "p0_measured": 180}, "far from the nameplate"),
        ({"trackers": {"a": {"p0": 900, "p0_measured": 880}, "b": {"p0": 900}}}, "Only some"),
        ({"p0": 2500, "tags": {"site": "x"}}, "another name"),
    ],
)
def test_wrong_ratings_and_tags_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        parse_config(site({"inv1": keys | AC}))


@pytest.fixture(scope="module")
def light():
    return sunshine("2021-06-01", 20)[["poa_global"]]


@pytest.fixture(scope="module")
def lab(light, tmp_path_factory):
    """`b` stands still on June 3rd and 4th; `c` is silent for 5 days; `d` has no sensor."""
    made = {"a": (9000, 0.9, "Acme"), "b": (1000, 0.8, "Acme"), "c": (2000, 0.6, "Volt")}
    made["d"] = 3000, 0.5, "Volt"
    hours = {
        f"lab/{n}": light.assign(p_ac=light * p0 * pr / 1000) for n, (p0, pr, _) in made.items()
    }
    hours["lab/b"].loc["2021-06-03":"2021-06-04", "p_ac"] = 0.0
    hours["lab/c"] = hours["lab/c"][:"2021-06-15"]
    hours["lab/d"] = hours["lab/d"][["p_ac"]]
    inverters = {n: {"p0": p0, "tags": {"maker": m}, **AC} for n, (p0, _, m) in made.items()}
    config = site(inverters)
    config["sites"]["lab"]["tags"] = {"region": "north", "maker": "unknown"}
    alerts = [
        alert("InverterTrip", "2021-06-03", 48, "b"),
        alert("SensorFault", "2021-06-20 18:00", None, None, sensor="roof"),
        alert("Clipping", "2021-06-05 11:00", 2, "a", "info"),
    ]
    return written(tmp_path_factory.mktemp("fleet"), config, hours, alerts)


def test_groups_are_weighted_by_power_and_leave_out_the_unknown(lab, light):
    working = 1 - light["2021-06-03":"2021-06-04"].sum().item() / light.sum().item()
    acme, volt = lab.json("fleet", "--by", "maker")["rows"]
    assert acme["PR"] == approx(0.9 * 0.9 + 0.1 * 0.8 * working)
    assert (volt["group"], volt["PR"], volt["band"]) == ("Volt", approx(0.6), "low")
    groups = [(row["by"], row["group"], row["inverters"]) for row in lab.json("fleet")["groups"]]
    assert groups[:2] == [("site", "lab", 4), ("region", "north", 4)]
    ran = lab.run("fleet", "--by", "makr")
    assert (ran.status, "Did you mean 'maker'?" in ran.err) == (2, True)


def test_outages_are_not_gaps_and_faults_count_once(lab):
    found = lab.json("fleet")
    assert [row["outage_days"] for row in found["rows"]] == [0, 2, 0, None]
    assert [row["coverage"] for row in found["rows"][:3]] == approx([1, 1, 0.75], abs=0.1)
    faults = {row["alert"]: (row["count"], row["hours"]) for row in found["faults"]}
    assert faults == {"InverterTrip": (1, 48), "SensorFault": (1, 6)}
    assert any(note.startswith("lab/d: No PR") for note in found["notes"])


def test_the_mean_of_ten_days_is_a_ratio_of_sums(lab, light):
    days = lab.json("fleet", "--unit", "lab/b")["days"]
    daily = light.poa_global.resample("D").sum().to_numpy()
    assert [day["PR"] for day in days[1:4]] == approx([0.8, 0, 0])
    assert days[11]["PR_mean"] == approx(0.8 * daily[4:12].sum() / daily[2:12].sum())
    assert (days[0]["PR_mean"], days[13]["PR_mean"]) == (None, approx(0.8))


def test_histograms_and_duration_curves(lab, light):
    rows = lab.json("fleet", "--unit", "lab/a")["classes"]
    for name, values in (("poa_global", light.poa_global), ("p_ac", 0.9 * light.poa_global)):
        own = [row for row in rows if row["quantity"] == name]
        counts = np.histogram(values[values > 5], np.arange(len(own) + 1) * 50)[0]
        assert [row["hours"] for row in own] == list(counts)
        assert own[10]["hours_above"] == (values >= 500).sum()


def test_a_replayed_trip_is_an_outage_day_with_its_loss(tmp_path):
    table = sunshine("2021-06-01", 4, "15min")
    table["p_ac"] = 4500 * table.promised
    lost = table.p_ac["2021-06-03"].sum() / 4
    table.loc["2021-06-03", "p_ac"] = 0.0
    found = replayed(tmp_path, site({"inv1": {"p0": 5000, **AC}}), table).json("fleet")
    assert (found["rows"][0]["outage_days"], found["rows"][0]["coverage"]) == (1, approx(1))
    assert found["rows"][0]["energy_ac_wh"] == approx(table.p_ac.sum() / 4)
    (trip,) = found["faults"]
    assert (trip["alert"], trip["lost_energy_wh"]) == ("InverterTrip", approx(lost, rel=0.1))

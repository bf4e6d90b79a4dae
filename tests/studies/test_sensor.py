import re

import numpy as np
import pandas as pd
import pvlib
import pytest
from pytest import approx

from pvwatch.analysis.studies import sky
from pvwatch.analysis.studies.weather_file import read_weather
from pvwatch.errors import InputError
from tests.studies.stores import SOUTH, columns, replayed, site, sunshine, written

# Wesselak (2009): G, D/G, Rd, H computed, H measured
NORDHAUSEN = {
    "2008-06": (178, 0.56, 0.96, 169, 157),
    "2008-07": (153, 0.59, 0.99, 147, 133),
    "2008-08": (128, 0.59, 1.13, 130, 117),
    "2008-09": (83, 0.58, 1.43, 95, 84),
}
INVERTERS = {"inv1": {"p0": 2520, **columns("p_ac")}}


def published(folder, gap=slice(0)):
    light = sunshine("2008-06-01", 122).poa_global
    for month, (*_, measured) in NORDHAUSEN.items():
        light[month] *= 1000 * measured / light[month].sum()
    table = pd.DataFrame({"poa_global": light, "p_ac": 2.52 * 0.93 * light})
    rows = [f"{month},{g},{share}" for month, (g, share, *_) in NORDHAUSEN.items()]
    (folder / "dwd.csv").write_text("\n".join(["month,ghi,diffuse_fraction", *rows]))
    config = site(INVERTERS, {"latitude": 51.5, "longitude": 0})
    return written(folder, config, {"lab/inv1": table.drop(table[gap].index)})


def test_the_published_check_is_reproduced(tmp_path):
    found = published(tmp_path).json("sensor", "--weather", tmp_path / "dwd.csv", "--albedo", 0.1)
    for row, (_, _, rd, computed, measured) in zip(found["rows"], NORDHAUSEN.values(), strict=True):
        assert row["beam_ratio"] == approx(rd, abs=0.01)
        assert (row["computed"], row["measured"]) == (approx(computed, abs=1), approx(measured))
    assert found["sensors"][0]["correction_factor"] == approx(541 / 491, abs=0.005)
    assert found["inverters"][0]["PR_corrected"] == approx(0.93 * 491 / 541, abs=0.005)
    assert re.search("It reads (9|10)% low", found["notes"][0])  # the rounded sums give 9.2 %


@pytest.mark.parametrize(
    ("last", "measured"), [("2008-06-11", approx(157, rel=0.02)), ("2008-06-16", None)]
)
def test_a_gap_is_not_taken_for_a_dim_sensor(tmp_path, last, measured):
    lab = published(tmp_path, slice("2008-06-10", last))
    found = lab.json("sensor", "--weather", tmp_path / "dwd.csv")
    assert found["rows"][0]["measured"] == measured
    assert found["sensors"][0]["months"] == (3 if measured is None else 4)


@pytest.mark.parametrize(
    ("latitude", "plane"),
    [(47, (90, 90)), (47, (45, 240)), (47, (60, 0)), (-34, (30, 0)), (5, (20, 180))],
)
@pytest.mark.parametrize("month", ["2021-01", "2021-06"])
def test_any_orientation_has_the_beam_ratio_of_pvlibs_sun(latitude, plane, month):
    times = pd.date_range(f"{month}-15", periods=1440, freq="min", tz="UTC")
    sun = pvlib.solarposition.get_solarposition(times, latitude, 0).query("zenith < 90")
    beam = pvlib.irradiance.beam_component(*plane, sun.zenith, sun.azimuth, 1).sum()
    expected = beam / np.cos(np.radians(sun.zenith)).sum()
    assert sky.beam_ratio(np.datetime64(month), latitude, plane) == approx(expected, abs=0.015)


def test_the_sites_own_ghi_shows_a_sensor_that_reads_low(tmp_path):
    """On a typical year's measured sky, turned into the plane hour by hour."""
    file = f"{pvlib.__path__[0]}/data/723170TYA.CSV"
    table, place = pvlib.iotools.read_tmy3(file, coerce_year=2021)
    table = table.shift(-1, "h")["2021-04":"2021-09"]
    place = {key: place[key] for key in ("latitude", "longitude")}
    sun = pvlib.solarposition.ephemeris(table.index + pd.Timedelta("30min"), *place.values())
    parts = (x.to_numpy() for x in (sun.zenith, sun.azimuth, table.dni, table.ghi, table.dhi))
    light = pvlib.irradiance.get_total_irradiance(*SOUTH.values(), *parts)["poa_global"]
    hours = {"lab/inv1": table[["ghi"]].assign(poa_global=0.85 * light)}
    found = written(tmp_path, site(INVERTERS, place | {"timezone": "-05:00"}), hours).json("sensor")
    assert found["sensors"][0]["ratio"] == approx(0.85, abs=0.02)
    assert "estimated" in found["notes"][0]


def test_the_ghi_of_a_weather_station_is_recorded(tmp_path):
    sensors = {"roof": SOUTH | columns("poa_global"), "mast": columns("ghi")}
    config = site({"inv1": INVERTERS["inv1"] | {"sensor": "roof"}}, sensors=sensors)
    table = sunshine("2021-06-01", 3).eval("ghi = poa_global\np_ac = 2 * poa_global")
    found = replayed(tmp_path, config, table).json("sensor")
    assert (found["rows"][0]["coverage"], found["sensors"]) == (approx(0.1, abs=0.005), [])


def test_months_that_disagree_are_not_blamed_on_a_gain(tmp_path):
    lab = published(tmp_path)
    (tmp_path / "other.csv").write_text("month,ghi\n2008-06,160\n2008-07,140\n2008-09,110\n")
    notes = lab.json("sensor", "--weather", tmp_path / "other.csv")["notes"]
    assert [note.partition(": ")[0] for note in notes] == ["lab/roof"] * 3
    assert "lacks some of its months" in notes[1]
    assert "no single factor" in notes[2]


def test_sums_in_the_wrong_unit_are_refused(tmp_path):
    lab = published(tmp_path)
    assert "--weather" in lab.json("sensor")["notes"][0]
    (tmp_path / "daily.csv").write_text("month,ghi\n2008-06,5.9\n")
    ran = lab.run("sensor", "--weather", tmp_path / "daily.csv")
    assert (ran.status, "daily.csv:2: 5.9 kWh/m² cannot be" in ran.err) == (2, True)


@pytest.mark.parametrize(
    "text",
    [
        "month,ghi,dhi\n2008-06,180,90\n2008-07,,\n",
        "Station 7\n\nMonat;Global [kWh/m²];Diffus [kWh/m²]\n06.2008;180,0;90,0\nSumme;180;90\n",
        "date\tG (MJ/m2)\tD/G [%]\n6/1/2008\t648\t50\n",
        "year,month,H(h)_m,Kd\n2008,Jun,180,0.5\n",
        "year,month,ghi_wh_m2,dhi_wh_m2\n2008,6,180000,90000\n",
        "month,ghi,dhi\n,J/cm²,J/cm²\n30/06/2008,64800,32400\n",
        "dhi,ghi,month\n90,180,200806\n",
    ],
)
def test_weather_files_as_services_write_them(tmp_path, text):
    (tmp_path / "w.csv").write_text(text)
    ((month, sums),) = read_weather(tmp_path / "w.csv").items()
    assert (str(month), sums.ghi, sums.dhi) == ("2008-06", approx(180), approx(90))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no column named month"),
        ("month,sun\n2008-06,180\n", "no column named ghi"),
        ("month,ghi\nJune,180\n", ":2: 'June' is no month"),
        ("month,ghi\n06/07/2008,180\n", "is no month"),
        ("month,ghi\n2008-06,180\n2008-06-02,6\n", "one row a month"),
        ("month,ghi\n2008-06,1B0\n", ":2: '1B0' is no number"),
        ("month,ghi\n2008-06,-999\n", "cannot be negative"),
        ("month,ghi\n2008-06,180,5\n", ":2 has more cells"),
        ("month,ghi [W/m²]\n2008-06,247\n", "is in w/m2"),
        ("month,ghi,dhi\n2008-06,180,0.56\n", "does not fit"),
        ("month,ghi,diffuse_fraction\n2008-06,180,56\n", "does not fit"),
    ],
)
def test_a_doubtful_weather_file_is_refused(tmp_path, text, message):
    (tmp_path / "w.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_weather(tmp_path / "w.csv")

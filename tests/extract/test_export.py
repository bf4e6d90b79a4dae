"""`pvwatch export`, against pandas on the file that was replayed."""

import io
import lzma
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.commands import pvwatch, write_config
from tests.studies.stores import columns, replayed, site, sunshine, written

ZONE = "Europe/Berlin"
RELEASED = Path(__file__).parents[1] / "release/plant"


def config(strings=("s1", "s2"), **inverter):
    own = {name: columns("i_dc", prefix=f"{name}_") for name in strings}
    inv1 = {"p0": 5000, "strings": own, **columns("p_ac", "f_ac", "v_dc"), **inverter}
    return site({"inv1": inv1}, place={"timezone": ZONE})


def readings():
    """Three days around the end of summer time, with a gap in one string's current."""
    table = sunshine("2025-10-25", 3, "1min")
    table = table.eval("p_ac = 4500 * promised\ns1_i_dc = 8 * promised\ns2_i_dc = 7.9 * promised")
    table = table.assign(v_dc=300.0, f_ac=50 + np.sin(np.arange(len(table))) / 20)
    table.loc["2025-10-25 10:20":"2025-10-25 12:09", "s1_i_dc"] = np.nan
    return table.round(3)


def exported(path, *arguments):
    ran = pvwatch("export", "-c", path, *arguments)
    assert ran.status == 0, ran.err
    return pd.read_csv(io.StringIO(ran.out))


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    return replayed(tmp_path_factory.mktemp("lab"), config(), readings()).config


@pytest.mark.parametrize(("step", "rule"), [("minute", "1min"), ("hour", "1h"), ("day", "1D")])
def test_channels_are_the_means_of_the_file(lab, step, rule):
    found = dict(list(exported(lab, "--step", step, "--parts").groupby("unit")))
    means = readings().tz_convert(ZONE).resample(rule).mean()
    assert set(found) == {"lab/roof", "lab/inv1", "lab/inv1/s1", "lab/inv1/s2"}
    times = [str(t.date()) if step == "day" else t.isoformat() for t in means.index]
    assert found["lab/inv1"].time.tolist() == times
    for unit, name, column in [
        *(("lab/inv1", name, name) for name in ("p_ac", "f_ac", "poa_global")),
        ("lab/roof", "temp_module", "temp_module"),
        ("lab/inv1/s1", "i_dc", "s1_i_dc"),
    ]:
        values = found[unit].set_index("time")[name].reindex(times)
        np.testing.assert_allclose(values, means[column], rtol=1e-5)
    assert found["lab/roof"].p_ac.isna().all()


def test_normalized_values_expected_power_and_energy(lab):
    table, minutes = readings(), exported(lab, "--step", "minute")
    np.testing.assert_allclose(minutes.yt, table.promised, atol=1e-3)
    np.testing.assert_allclose(minutes.yf, table.p_ac / 5000, rtol=1e-5)
    bright = (table.poa_global > 400).to_numpy()
    np.testing.assert_allclose(
        minutes.pr[bright], (table.p_ac / 5 / table.poa_global)[bright], 1e-5
    )
    assert (minutes.p_expected / minutes.p_ac)[bright].median() == pytest.approx(1, abs=0.1)
    assert exported(lab).energy_ac_wh.sum() == pytest.approx(table.p_ac.sum() / 60)
    day, own = (
        exported(lab, "2025-10-26", "--step", "day"),
        table.tz_convert(ZONE).loc["2025-10-26"],
    )
    assert day.seconds.tolist() == [25 * 3600]
    assert day.Yr[0] == pytest.approx(own.poa_global.sum() / 60_000)
    assert day.energy_ac_wh[0] == pytest.approx(own.p_ac.sum() / 60)


def test_parquet_holds_the_same_with_nulls(lab, tmp_path):
    for name in ("out.parquet", "out.csv"):
        assert pvwatch("export", "-c", lab, "--parts", "-o", tmp_path / name).status == 0
    text = pd.read_csv(tmp_path / "out.csv")
    text["time"] = pd.to_datetime(text.time, utc=True).dt.as_unit("ms")
    pd.testing.assert_frame_equal(
        pd.read_parquet(tmp_path / "out.parquet"), text, check_dtype=False
    )
    assert "nan" not in (tmp_path / "out.csv").read_text()


def test_time_before_a_channel_was_kept_is_empty(tmp_path):
    table, before = readings(), config()
    del before["sites"]["lab"]["inverters"]["inv1"]["channels"]["f_ac"]
    replayed(tmp_path, before, table.loc[:"2025-10-25 21:59"])
    lab = replayed(tmp_path, config(), table.loc["2025-10-25 22:00":"2025-10-26 22:59"])
    days = exported(lab.config, "--step", "day")
    assert days.p_ac.notna().all()
    np.testing.assert_allclose(days.f_ac, [np.nan, 50], atol=0.01)


def test_a_store_of_the_release_gives_what_it_has(tmp_path):
    data = lzma.decompress((RELEASED / "pvwatch.sqlite.xz").read_bytes())
    (tmp_path / "pvwatch.sqlite").write_bytes(data)
    where = RELEASED / "config.yaml", "--state-dir", tmp_path
    for step in ("minute", "hour", "day"):
        rows = exported(*where, "--step", step, "--parts")
        assert rows.p_ac.max() > 0
        assert rows.unit.str.count("/").max() == 1
    report = pvwatch("report", "month", rows.time.max()[:7], "-c", *where, "--json").json["rows"]
    own = rows[rows.time >= rows.time.max()[:7]]
    assert own.energy_ac_wh.sum() == pytest.approx(sum(row["energy_ac_wh"] or 0 for row in report))


def test_history_follows_a_new_name(lab, tmp_path):
    renamed = config()
    strings = renamed["sites"]["lab"]["inverters"]["inv1"]["strings"]
    strings["east"] = strings.pop("s1") | {"formerly": ["s1"]}
    path = write_config(tmp_path, renamed)
    new = exported(path, "--unit", "lab/inv1/east", "--state-dir", lab.parent / "state")
    assert new.i_dc.tolist() == exported(lab, "--unit", "lab/inv1/s1").i_dc.tolist() != []


def test_a_hybrid_has_its_measured_power_and_its_arrays(tmp_path):
    table = readings().loc["2025-10-25 10:00":"2025-10-25 10:59"].assign(p_battery=-500.0)
    table = table.assign(p_ac=table.p_ac - 480, p_dc=table.p_ac / 0.95)
    inverters = {"inv1": {"p0": 5000, **columns("p_ac", "p_dc", "p_battery")}}
    (row,) = exported(replayed(tmp_path, site(inverters), table).config).itertuples()
    assert (row.p_ac, row.p_battery) == pytest.approx((table.p_ac.mean(), -500))
    assert row.p_array == pytest.approx(table.p_ac.mean() + 480)


def test_names_stay_text_and_memory_does_not_grow(tmp_path):
    table = sunshine("2021-01-01", 60).eval("p_ac = 4500 * promised")
    names = [f'"a",{number}' for number in range(8)]
    plant = site({name: {"p0": 5000, **columns("p_ac")} for name in names})
    plant["sites"] = {"=lab": plant["sites"]["lab"]}
    path = written(tmp_path, plant, {f"=lab/{name}": table for name in names}).config
    assert set(exported(path, "2021-01-01").unit) == {f"'=lab/{name}" for name in names}
    peaks = []
    for count in (2, 8):
        units = [f"--unit==lab/{name}" for name in names[:count]]
        tracemalloc.start()
        assert pvwatch("export", "-c", path, *units, "-o", tmp_path / "out.csv").status == 0
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--unit", "lab/inv1/s3"], "no unit 'lab/inv1/s3'. The nearest: lab/inv1/s"),
        (["-o", "out.xlsx"], "End the name with .csv or .parquet"),
        (["-o", "no/such/folder/out.csv"], "Cannot write no/such/folder/out.csv"),
        (["--from", "2026", "--to", "2025"], "is after"),
    ],
)
def test_bad_input_says_what_to_do(lab, arguments, said):
    ran = pvwatch("export", "-c", lab, *arguments)
    assert ran.status != 0
    assert said in ran.err


def test_a_period_without_data_says_so(lab):
    ran = pvwatch("export", "2019", "-c", lab, "--step", "minute")
    assert len(ran.out.splitlines()) == 1
    assert "lab/inv1: The store has no minutes in this period." in ran.err

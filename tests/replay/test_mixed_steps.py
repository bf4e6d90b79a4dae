import pandas as pd
from pytest import approx

from tests.commands import pvwatch, write_config


def rows(path, start, step, count, left_out=(), **columns):
    times = pd.date_range(start, periods=count, freq=step, name="time").delete(list(left_out))
    pd.DataFrame(columns, index=times).to_csv(path)
    return path


def replay(folder, files, **inverters):
    site = {
        "sensors": {"roof": {"channels": {"poa_global": {"column": "g"}}}},
        "inverters": {
            name: {"p0": 5000, "channels": {"p_ac": {"column": column}}}
            for name, column in inverters.items()
        },
    }
    config = write_config(folder, {"sites": {"lab": site}})
    return pvwatch("replay", *files, "-c", config, "--json").json


def test_a_logger_that_slows_down_loses_no_yield(tmp_path):
    fast = rows(tmp_path / "a.csv", "2026-06-01 10:00", "1min", 60, g=800, p=3380)
    slow = rows(tmp_path / "b.csv", "2026-06-01 11:00", "15min", 4, g=800, p=3380)
    assert replay(tmp_path, [fast, slow], inv1="p")["days"][0]["Yr"] == approx(2 * 0.8)


def test_a_slow_inverters_absent_row_costs_that_row_alone(tmp_path):
    fast = rows(tmp_path / "a.csv", "2026-06-01 10:00", "1min", 120, g=800, p=3380)
    slow = rows(tmp_path / "b.csv", "2026-06-01 10:00", "15min", 8, left_out=[2], q=3380)
    result = replay(tmp_path, [fast, slow], fast="p", slow="q")
    assert [day["Yr"] for day in result["days"]] == approx([2 * 0.8, 1.75 * 0.8])
    assert result["alerts"] == []

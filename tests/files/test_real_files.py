"""Files as their publishers and loggers wrote them. Expected values are from their READMEs."""

import numpy as np
import pytest

SETS = [
    ("hope-melpitz/ghi_1s.csv.gz", "ghi_40", "ghi_58", 1, 3601, "2013-09-08 09:15:00"),
    (
        "pecos-baseline/Baseline6kW_2015_11_11.dat",
        *("POAIrrad1_Avg", "Sys1Wac_Avg", 60, 1351, "2015-11-10 23:59:00"),
    ),
    (
        "serf-west/serf_west_15min.csv",
        *("poa_irradiance__771", "ac_power__773", 900, 480, "2022-01-02 00:01:00"),
    ),
    (
        "sandia-snow/snow_data.csv",
        *("POA [W/m²]", "INV1 AC Power [kW]", 900, 576, "2022-01-05 00:00:00"),
    ),
    (
        "pvplr-nevada/pvplr_2015-2016_15min.csv.gz",
        *("g_poa", "power", 900, 38005, "2015-11-24 11:30:00"),
    ),
    (
        "pvdaq-1278/pvdaq_1278_hourly.csv.gz",
        *("poa_irradiance", "ac_power", 3600, 78066, "2011-08-30 23:00:00"),
    ),
    (
        "pvdaq-1422/pvdaq_1422_hourly.csv.gz",
        *("poa_irradiance", "dc_power_inv1", 3600, 15207, "2016-05-05 09:00:00"),
    ),
]


@pytest.mark.parametrize(("name", "g", "p", "step", "rows", "start"), SETS)
def test_public_sets_read_whole(read, shared, name, g, p, step, rows, start):
    result = read(shared / "data" / name, g=g, p=p)
    assert (result.stream.grid.step, result.start) == (step, start)
    assert (result.report.rows, result.skips, result.report.notes) == (rows, {}, [])


def test_four_years_of_wall_time_lose_only_the_empty_rows_of_spring(read, shared):
    path = shared / "data/eurac-bolzano/eurac_2011-2014_hourly.csv.gz"
    result = read(path, g="POA_pyranometer_[W/m2]", p="P_ac_[W]", zone="Europe/Rome")
    assert (result.start, result.report.skipped) == ("2011-02-01 06:00:00", 4)
    both = np.maximum(result.values[~np.isnan(result.values).any(axis=1)], 0).sum(axis=0)
    assert both[0] / 1000 == pytest.approx(1471.8 + 1553.2 + 1515.1 + 1469.3, rel=0.005)
    assert both[1] / 4200 == pytest.approx(1243.7 + 1324.6 + 1301.2 + 1253.2, rel=0.005)


def test_toa5(read, shared):
    power = {"column": "Pac_Avg", "unit": "kW"}
    result = read(shared / "files/toa5.dat", g="POA_Avg", p=power, timezone="+01:00")
    assert result.start == "2025-06-17 10:00:00"
    assert result.light[:5] == [800, 820, "missing", "missing", 780]
    assert result.power[:5] + result.power[-1:] == [4080, 4140, 4200, "missing", 3960, -6]


def test_a_german_spreadsheet(read, shared):
    columns = {"g": "Einstrahlung [W/m²]", "p": "Leistung AC [W]"}
    result = read(shared / "files/excel-de.csv", zone="Europe/Berlin", **columns)
    assert result.start == "2025-06-17 10:00:00"
    assert result.light == [1012.5, 987, "missing", 1004]
    assert result.power == [4870, 4755.5, 4790, "missing"]

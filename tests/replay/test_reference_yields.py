"""The figures are those of each data set's README, computed there with pandas."""

from pytest import approx

from tests.commands import pvwatch, write_config

FIGURES = ("Yr", "YT", "Ya", "Yf", "PR")


def figures(day):
    return [day[name] for name in FIGURES]


def within_half_a_per_cent(*published):
    return approx(list(published), rel=0.005, abs=0.0005)  # they are given to three decimals


def test_serf_west(shared, tmp_path):
    probes = [{"column": f"module_temp_{n}__78{n}"} for n in (1, 2, 3)]
    weather = {"poa_global": {"column": "poa_irradiance__771"}, "temp_module": {"mean": probes}}
    powers = {"p_ac": {"column": "ac_power__773"}, "p_dc": {"column": "dc_power__772"}}
    site = {
        "timezone": "-07:00",
        "sensors": {"poa": {"channels": weather}},
        "inverters": {"west": {"p0": 6000, "gamma_pdc": -0.0045, "channels": powers}},
    }
    config = write_config(tmp_path, {"sites": {"serf": site}})
    data = shared / "data/serf-west/serf_west_15min.csv"
    result = pvwatch("replay", data, "-c", config, "--json").json
    assert {day["date"]: figures(day) for day in result["days"]} == {
        "2022-01-02": within_half_a_per_cent(6.335, 6.316, 4.549, 4.190, 0.661),
        "2022-01-03": within_half_a_per_cent(4.437, 4.213, 4.015, 3.707, 0.836),
        "2022-01-04": within_half_a_per_cent(5.530, 5.579, 5.501, 5.114, 0.925),
        "2022-01-05": within_half_a_per_cent(4.405, 4.442, 4.209, 3.902, 0.886),
        "2022-01-06": within_half_a_per_cent(4.571, 5.154, 0.077, 0.023, 0.005),
    }
    assert (result["input"]["rows"], result["input"]["skipped"]) == (480, 0)


def test_pecos_baseline(shared, tmp_path):
    def system(n):
        probes = [{"column": f"ModTemp{probe}_Avg"} for probe in range(8 * n - 7, 8 * n + 1)]
        columns = {"p_ac": "Wac", "v_dc": "Vdc", "i_dc": "Str1Idc"}
        channels = {name: {"column": f"Sys{n}{column}_Avg"} for name, column in columns.items()}
        channels["temp_module"] = {"mean": probes}
        return {"p0": 2873, "gamma_pdc": -0.0035, "channels": channels}

    site = {
        "timezone": "-07:00",
        "sensors": {"poa": {"channels": {"poa_global": {"column": "POAIrrad1_Avg"}}}},
        "inverters": {"sys1": system(1), "sys2": system(2)},
    }
    config = write_config(tmp_path, {"sites": {"sandia": site}})
    data = shared / "data/pecos-baseline/Baseline6kW_2015_11_11.dat"
    result = pvwatch("replay", data, "-c", config, "--json").json
    assert {d["inverter"]: figures(d) for d in result["days"] if d["date"] == "2015-11-11"} == {
        "sys1": within_half_a_per_cent(6.152, 6.141, 6.305, 5.996, 0.975),
        "sys2": within_half_a_per_cent(6.152, 6.113, 6.451, 6.251, 1.016),
    }
    assert [alert for alert in result["alerts"] if alert["severity"] != "info"] == []

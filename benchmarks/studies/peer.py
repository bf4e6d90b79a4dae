"""The degradation rate of EURAC's system 6, by pvwatch and by RdTools with its defaults."""

import sys
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import rdtools
import yaml

from benchmarks.studies.plants import degradation_of

CONFIG = Path(__file__).parents[1] / "scorecard/plants/eurac-bolzano.yaml"
COLUMNS = {
    "poa_global": "POA_pyranometer_[W/m2]",
    "temp_module": "BackOfModule_Temperature_[C]",
    "temp_air": "T_ambient_[C]",
    "p_ac": "P_ac_[W]",
    "p_dc": "P_mpp_[W]",
}
CASES = [("p_ac", "temp_module"), ("p_dc", "temp_module"), ("p_ac", "temp_air")]


def by_rdtools(data, power, temperature):
    table = pd.read_csv(data, index_col=0, parse_dates=True).tz_localize("Etc/GMT-1")
    keyword = "temperature_cell" if temperature == "temp_module" else "temperature_ambient"
    analysis = rdtools.TrendAnalysis(
        table[COLUMNS[power]].asfreq("h"),
        table[COLUMNS["poa_global"]].asfreq("h"),
        gamma_pdc=-0.0045,
        power_dc_rated=4200,
        temperature_model="open_rack_glass_polymer",
        **{keyword: table[COLUMNS[temperature]].asfreq("h")},
    )
    np.random.seed(0)  # noqa: NPY002  (RdTools draws from the global state)
    analysis.sensor_analysis(yoy_kwargs={"confidence_level": 95})
    result = analysis.results["sensor"]["yoy_degradation"]
    return result["p50_rd"], *result["rd_confidence_interval"]


def by_pvwatch(data, power, temperature):
    def channels(*names):
        return {name: {"column": COLUMNS[name]} for name in names}

    config = yaml.safe_load(CONFIG.read_text())
    site = config["sites"]["bolzano"]
    site["sensors"]["poa"]["channels"] = channels("poa_global", temperature)
    site["inverters"]["system6"]["channels"] = channels(power)
    with TemporaryDirectory() as folder:
        (path := Path(folder) / "config.yaml").write_text(yaml.safe_dump(config))
        (row,) = degradation_of(data, path)["rows"]
    return row["rate_percent_per_year"], row["low"], row["high"]


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Name the file eurac_2011-2014_hourly.csv.gz.")
    warnings.simplefilter("ignore")
    print(f"| from | pvwatch | RdTools {rdtools.__version__} |\n| --- | --- | --- |")
    for case in CASES:
        rates = (method(sys.argv[1], *case) for method in (by_pvwatch, by_rdtools))
        cells = " | ".join("{:+.2f} ({:+.2f} to {:+.2f})".format(*rate) for rate in rates)
        print("| `{}`, `{}` |".format(*case), cells, "|", flush=True)

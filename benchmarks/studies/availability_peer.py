"""Energy-based availability in the simulated month, by pvwatch, by RdTools, and in truth."""

import json
import subprocess
import sys
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import rdtools
from rdtools.availability import AvailabilityAnalysis

from benchmarks.studies import troubled_month as month


def pvwatch(*arguments):
    return subprocess.check_output([sys.executable, "-m", "pvwatch", *arguments])


def by_rdtools(readings, name):
    """In kW and kWh. Its expected power is PVWatts', which it scales to the plant itself."""
    readings = readings.shift(freq=f"{month.STEP}s").iloc[:-1]  # it wants the ends of the steps
    power = readings[f"{name}.p_ac"].clip(lower=0) / 1000
    heat = 1 - 0.004 * (readings["roof.temp_module"] - 25)
    expected = readings["roof.poa_global"].clip(lower=0) / 200 * heat
    # It looks for the counter in the gap's last step, so it is given the first reading after it.
    counter = readings[f"{name}.energy_ac"].bfill(limit=1) / 1000
    analysis = AvailabilityAnalysis(power, power.to_frame(), counter, expected)
    analysis.run()
    return analysis.results.iloc[0]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run = month.simulated()
    with TemporaryDirectory() as folder:
        pvwatch(*month.write(Path(folder), run))
        config = Path(folder) / "config.yaml"
        rows = json.loads(pvwatch("report", "performance", "-c", config, "--json"))["rows"]
    truth = month.truth_of(run)
    print(f"| inverter | pvwatch | RdTools {rdtools.__version__} | truth |\n" + "| --- " * 4 + "|")
    for row in rows:
        if (name := row["inverter"]) in ("tripped", "silent", "unheard"):
            peer = by_rdtools(month.readings_of(run), name)["availability"]
            shares = row["availability_energy"], peer, truth[name]["availability_energy"]
            print(f"| {name} |", " | ".join(f"{share:.2%}" for share in shares), "|")

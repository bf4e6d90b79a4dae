"""Wrote the files in `troubled_plant`, with the release. Never write them anew.

    PYTHONPATH=<checkout of 2a8a44d> python tests/release/write_troubled_plant.py

Each site has a kind of trouble that `plant` lacks, when the store is left after a week, at 11:00.
The troubles go on through `faulty.csv`, and are over as `repaired.csv` begins.
"""

import json
import lzma
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import yaml

from pvwatch.simulate import Fault, Inverter, Site, simulate, site_config

PLANT = Path(__file__).resolve().parent / "troubled_plant"
STEP, HOUR, DAY = 300, 3600, 86400
ONSET, UPGRADE, REPAIR, END = 6 * DAY + 10 * HOUR, 7 * DAY + 11 * HOUR, 10 * DAY, 13 * DAY
WEATHER = (["clear", "mixed", "clear"] * 5)[:13]


def fault(kind, unit="a", size=None, start=ONSET):
    return Fault(kind, unit, start, REPAIR, size)


SITES = {  # the inverters, what they measure, and their faults
    "silent": ("a", "ac", []),
    "offline": ("ab", "ac", []),
    "frozen": ("a", "ac", []),
    "tenth": ("a", "ac", []),
    "dim": ("ab", "ac", []),
    "poor": ("a", "powers", [fault("low_efficiency", size=0.15, start=0)]),
    "worn": ("a", "powers", [fault("low_efficiency")]),
    "wired": ("a", "strings", [fault("open_string", "a/s1")]),
    "loose": ("a", "strings", [fault("series_resistance", "a/s1", 15)]),
    "low": ("a", "voltage", [fault("stuck_low", size=0.35)]),
    "both": (
        "a",
        "ac",
        [fault("open_string", "a/s1", start=ONSET - DAY), fault("uniform_loss", size=0.2)],
    ),
    "all": ("abc", "ac", [fault("uniform_loss", name, 0.2) for name in "abc"]),
    "twin": ("ab", "powers", [fault("uniform_loss", "b", 0.2)]),
    "white": ("a", "powers", [fault("snow", start=6 * DAY)]),
}


def plant():
    config, tables = {"sites": {}}, []
    for name, (names, measured, faults) in SITES.items():
        inverters = tuple(Inverter(one, string_gains=(1.0, 1.0, 1.0)) for one in names)
        site, air = Site(name, inverters, longitude=0.0), -8.0 if name == "white" else None
        run = simulate(
            site, days=END / DAY, step=STEP, weather=WEATHER, faults=faults, temp_air=air
        )
        told = json.dumps(site_config(site, measured)).replace('"column": "', f'"column": "{name}.')
        config["module_types"] = json.loads(told)["module_types"]
        config["sites"] |= json.loads(told)["sites"]
        table = run.readings.add_prefix(f"{name}.")
        tables.append(table[[column for column in table if f'"{column}"' in told]])
    table = pd.concat(tables, axis=1)

    troubled = table.index[ONSET // STEP : REPAIR // STEP]
    table.loc[troubled, ["silent.a.p_ac", "offline.a.p_ac", "offline.b.p_ac"]] = np.nan
    table.loc[troubled, "frozen.roof.poa_global"] = table["frozen.roof.poa_global"][troubled[0]]
    table.loc[troubled, "tenth.a.p_ac"] /= 10
    table.loc[troubled, "dim.roof.poa_global"] /= 3
    thaw = table.index[(UPGRADE - HOUR) // STEP : (UPGRADE + 5 * HOUR) // STEP]
    table.loc[thaw, "white.roof.temp_module"] = 4.0
    # The twins are the two MPP inputs of one inverter.
    twins = config["sites"]["twin"]["inverters"]
    inputs = {
        name: {"p0": one["p0"], "channels": {"p_dc": one["channels"]["p_dc"]}}
        for name, one in twins.items()
    }
    config["sites"]["twin"]["inverters"] = {"a": {"trackers": inputs}}
    return config, table.drop(columns=["twin.a.p_ac", "twin.b.p_ac"]).round(1)


def pack(file):
    (PLANT / f"{file.name}.xz").write_bytes(lzma.compress(file.read_bytes(), preset=9))


def main(folder):
    config, table = plant()
    (PLANT / "config.yaml").write_text(yaml.safe_dump(config, default_flow_style=None, width=100))
    before, faulty, repaired = (folder / f"{name}.csv" for name in ("before", "faulty", "repaired"))
    table[: UPGRADE // STEP].to_csv(before)
    table[UPGRADE // STEP : REPAIR // STEP].to_csv(faulty)
    table[REPAIR // STEP :].to_csv(repaired)
    command = ["replay", before, "-c", PLANT / "config.yaml", "--state-dir", folder]
    subprocess.check_output([sys.executable, "-m", "pvwatch", *command], cwd=folder)
    with closing(sqlite3.connect(folder / "pvwatch.sqlite", isolation_level=None)) as db:
        # The history would only make the file large.
        db.executescript("DELETE FROM minute; DELETE FROM hour; DELETE FROM evidence; VACUUM")
    for file in (folder / "pvwatch.sqlite", faulty, repaired):
        pack(file)


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        main(Path(temporary))

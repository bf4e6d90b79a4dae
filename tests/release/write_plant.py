"""Wrote the files in `plant`, with the release. They stand for a user's: never write them anew.

    PYTHONPATH=<checkout of 2a8a44d> python tests/release/write_plant.py

Eleven simulated inverters run for four weeks, and eight have a fault when the store is left,
at 11:00. The faults go on through `faulty.csv`, and are repaired as `repaired.csv` begins.
"""

import json
import lzma
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import yaml

from pvwatch.simulate import Fault, Inverter, Shade, Site, simulate, site_config
from pvwatch.store import Store

sys.path.append(str(Path(__file__).parent))
from readings import history  # isort: skip

PLANT = Path(__file__).resolve().parent / "plant"
STEP, HOUR, DAY = 300, 3600, 86400
UPGRADE, REPAIR, END = 28 * DAY + 11 * HOUR, 32 * DAY, 38 * DAY
WEATHER = ["clear", "mixed", "clear", "clear", "mixed", "overcast", "clear"] * 6


def inverter(name, **traits):
    return Inverter(name, string_gains=(1.0, 1.0, 1.0), **traits)


def fault(kind, unit, day, size=None):
    return Fault(kind, unit, day * DAY + 11 * HOUR if day else 0, REPAIR, size)


FARM = [*map(inverter, ("sound", "spare", "tripped", "open")), inverter("shaded", shade=Shade(30))]
SITES = {  # the inverters, what they measure, and their faults
    "farm": (FARM, "powers", [fault("trip", "tripped", 27), fault("open_string", "open/s2", 24)]),
    "barn": ([inverter("shorted")], "voltage", [fault("shorted_modules", "shorted/s1", 23)]),
    "shed": ([inverter("stuck")], "voltage", [fault("stuck_high", "stuck", 27)]),
    "mill": ([inverter("dimmed")], "powers", [fault("uniform_loss", "dimmed", 24, 0.18)]),
    "hall": ([inverter("weak")], "ac", [fault("uniform_loss", "weak", 0, 0.24)]),
    "silo": ([inverter("unplugged")], "powers", [fault("open_string", "unplugged/s3", 0)]),
    "yard": ([inverter("dusty")], "powers", [fault("uniform_loss", "dusty", 18, 0.045)]),
}


def plant():
    config = {
        "plugins": ["plugins"],
        "extra_channels": ["temp_heatsink"],
        "rules": {
            "Warmer": {
                "when": "temp_heatsink > ago(max(temp_heatsink, 3d), 1d) + 10",
                "clear_after": "10d",
            }
        },
        "sites": {},
    }
    tables = []
    for name, (inverters, measured, faults) in SITES.items():
        site = Site(name, tuple(inverters), longitude=0.0)
        run = simulate(site, days=END / DAY, step=STEP, weather=WEATHER[:38], faults=faults)
        told = json.dumps(site_config(site, measured)).replace('"column": "', f'"column": "{name}.')
        config["module_types"] = json.loads(told)["module_types"]
        config["sites"] |= json.loads(told)["sites"]
        table = run.readings.add_prefix(f"{name}.")
        tables.append(table[[column for column in table if f'"{column}"' in told]])
    table = pd.concat(tables, axis=1)
    for name in ("sound", "spare"):
        column = f"farm.{name}.temp_heatsink"
        table[column] = 20 + table[f"farm.{name}.p_ac"] / 200
        config["sites"]["farm"]["inverters"][name]["channels"]["temp_heatsink"] = {"column": column}
    # What the user's rules are to find at once: one fan stops, and the other is due for service.
    table.iloc[UPGRADE // STEP :, table.columns.get_loc("farm.sound.temp_heatsink")] += 25
    warm = (table["farm.spare.temp_heatsink"][: UPGRADE // STEP].round(2) > 30).sum() * STEP / HOUR
    due = {"ServiceDue": {"hours": float(round(warm + 2))}}
    config["sites"]["farm"]["inverters"]["spare"]["detectors"] = due
    return config, table.round(2)


def replay(folder, name, rows):
    rows.to_csv(folder / name)
    command = ["replay", name, "-c", PLANT / "config.yaml", "--state-dir", folder, "--json"]
    printed = subprocess.check_output([sys.executable, "-m", "pvwatch", *command], cwd=folder)
    return json.loads(printed)["alerts"]


def pack(file):
    (PLANT / f"{file.name}.xz").write_bytes(lzma.compress(file.read_bytes(), preset=9))


def main(folder):
    config, table = plant()
    (PLANT / "config.yaml").write_text(yaml.safe_dump(config, default_flow_style=None, width=100))
    replay(folder, "before.csv", table[: UPGRADE // STEP])
    with closing(sqlite3.connect(folder / "pvwatch.sqlite", isolation_level=None)) as db:
        # As a daemon would with a short retention. It keeps the file small.
        db.execute("DELETE FROM minute WHERE start < (SELECT max(start) FROM minute) - 86400")
        db.execute("VACUUM")
    pack(folder / "pvwatch.sqlite")
    with Store(folder, read_only=True) as store:
        read = history(store)
    going_on = replay(folder, "faulty.csv", table[UPGRADE // STEP : REPAIR // STEP])
    replay(folder, "repaired.csv", table[REPAIR // STEP :])
    pack(folder / "faulty.csv")
    pack(folder / "repaired.csv")
    own = [alert for alert in going_on if alert["name"] in ("FanStopped", "ServiceDue", "Warmer")]
    expected = {"history": read, "alerts_of_own_rules": own}
    (PLANT / "expected.json").write_text(json.dumps(expected, indent=1, ensure_ascii=False) + "\n")


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        main(Path(temporary))

"""What users do to the store of a `pvwatch run` that is running."""

import shutil
import signal
import time

import pandas as pd
import pytest
import yaml

from harness import rig
from harness.servers import eventually
from pvwatch.store import Store
from tests.commands import pvwatch


def test_a_back_fill_a_rename_and_a_deleted_folder_lose_nothing(tmp_path):
    with rig.rig(tmp_path, channel={"max_age": "0.5s"}) as (broker, daemon):
        file = daemon.command[-1]
        config = yaml.safe_load(file.read_text())
        site = config["sites"]["lab"]
        for unit in (site["sensors"]["roof"], site["inverters"]["good"]):
            for name, channel in unit["channels"].items():
                channel["column"] = name
        file.write_text(yaml.dump(config))
        past = pd.date_range("2026-06-01 10:00Z", periods=60, freq="min", name="time")
        table = pd.DataFrame({"poa_global": 800, "temp_module": 45, "p_ac": 3400}, past)
        table.to_csv(tmp_path / "past.csv")

        with rig.Plant(broker.port) as plant:
            rig.judge_until(daemon, time.time() + 3)
            arguments = tmp_path / "past.csv", "-c", file, "--state-dir", tmp_path / "state"
            assert "Stored for lab/good: added 1.0 h" in pvwatch("replay", *arguments).err
        rig.judge_until(daemon, plant.seconds[-1] + 1)

        site["inverters"] = {"better": site["inverters"]["good"] | {"formerly": ["good"]}}
        file.write_text(yaml.dump(config))
        daemon.process.send_signal(signal.SIGHUP)
        eventually(lambda: daemon.events("reloaded"), "the reload")
        shutil.rmtree(tmp_path / "state", ignore_errors=True)  # the daemon still writes there
        eventually(lambda: "StoreFailing" in rig.fired(daemon), "the notice")
        assert daemon.stop() == 0

    watts = 3600 * 3400 + sum(rig.p_ac("good", second) for second in plant.seconds)
    assert rig.stored_sums(tmp_path, "better")["covered"] == 3600 + len(plant.seconds)
    assert rig.stored_sums(tmp_path, "better")["yf"] == pytest.approx(watts / rig.P0)
    with Store(tmp_path / "state", read_only=True) as store:
        assert {day.inverter for day in store.days()} == {"better"}

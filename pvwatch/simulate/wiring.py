"""How the demo plant's devices put their readings on MQTT."""

import json
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from typing import Any

from pvwatch.simulate.configs import site_config
from pvwatch.simulate.stories import DEMO

# Where each column of a simulation is published, in the words of config.yaml. The forms are mixed
# on purpose: a real site has a sensor that sends bare numbers beside inverters that send JSON.
SOURCES: dict[str, dict[str, str]] = {
    "roof.poa_global": {"topic": "pv/roof/irradiance"},
    "roof.temp_module": {"topic": "pv/roof/temperature"},
    "inv1.p_ac": {"topic": "pv/inv1", "path": "ac.power", "time": "ts"},
    "inv1.p_dc": {"topic": "pv/inv1", "path": "dc.power", "time": "ts"},
    "inv2.p_ac": {"topic": "pv/inv2", "path": "ac.power", "time": "ts"},
    "inv2.v_dc": {"topic": "pv/inv2", "path": "dc.voltage", "time": "ts"},
    "inv2.s1.i_dc": {"topic": "pv/inv2", "path": "strings.s1.current", "time": "ts"},
    "inv2.s2.i_dc": {"topic": "pv/inv2", "path": "strings.s2.current", "time": "ts"},
    "inv2.s3.i_dc": {"topic": "pv/inv2", "path": "strings.s3.current", "time": "ts"},
}


def wired_config() -> dict[str, Any]:
    """The demo plant's config without a broker: inv1 with the least that will do, inv2 in full.

    It has no location, because the live sun stands near noon whatever the clock says.
    """
    config = site_config(DEMO, "strings", location=False)
    least = site_config(DEMO, "powers", module_data=False, pac_max=False, string_count=False)
    site = config["sites"][DEMO.name]
    site["inverters"]["inv1"] = least["sites"][DEMO.name]["inverters"]["inv1"]
    strings = site["inverters"]["inv2"]["strings"]
    for unit in (*site["sensors"].values(), *site["inverters"].values(), *strings.values()):
        unit["channels"] = {
            name: SOURCES[channel["column"]] | channel
            for name, channel in unit["channels"].items()
            if channel["column"] in SOURCES
        }
    return config


def messages(readings: Mapping[str, float], now: float) -> Iterator[tuple[str, str]]:
    """The topics and payloads for one second's readings, stamped `now` (Unix time)."""
    stamp = datetime.fromtimestamp(now, UTC).isoformat(timespec="milliseconds")
    documents: dict[str, dict[str, Any]] = {}
    for column, source in SOURCES.items():
        if "path" not in source:
            yield source["topic"], str(readings[column])
            continue
        node = documents.setdefault(source["topic"], {source["time"]: stamp})
        *parents, field = source["path"].split(".")
        for parent in parents:
            node = node.setdefault(parent, {})
        node[field] = readings[column]
    for topic, document in documents.items():
        yield topic, json.dumps(document)

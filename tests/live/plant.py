"""The plant of Häberlin's worked example, and a way to run the live path on a told time."""

import json

import numpy as np

from pvwatch.config.load import parse_config
from pvwatch.ingest.live.receiver import Receiver

NOON = 1_780_315_200  # 2026-06-01T12:00:00Z
BOOT = NOON - 5000  # when the steady clock read zero

HEALTHY = {"poa_global": 800, "temp_module": 45, "p_ac": 3380, "p_dc": 3500}
TRIPPED = HEALTHY | {"p_ac": 0, "p_dc": 0}
POA_GLOBAL, TEMP_MODULE, P_AC, P_DC = range(4)  # their columns in the samples


def settings(port=1883, *, stamped=("inv1",), mqtt=None, **more):
    """The roof sends bare numbers unless it is among the `stamped`; the inverter sends JSON."""

    def field(unit, name):
        if unit == "roof" and unit not in stamped:
            return {"topic": f"pv/roof/{name}", "column": name}
        stamp = {"time": "ts"} if unit in stamped else {}
        return {"topic": f"pv/{unit}", "path": name, "column": name} | stamp

    roof = {"channels": {name: field("roof", name) for name in ("poa_global", "temp_module")}}
    inv1 = {"channels": {name: field("inv1", name) for name in ("p_ac", "p_dc")}}
    inv1 |= {"p0": 5000, "gamma_pdc": -0.004}
    return {
        "mqtt": {"host": "127.0.0.1", "port": port} | (mqtt or {}),
        "sites": {"lab": {"sensors": {"roof": roof}, "inverters": {"inv1": inv1}}},
        **more,
    }


def messages(readings, stamp, *, stamped=("inv1",)):
    """The topics and payloads that carry these readings."""
    found = []
    for unit, names in (("roof", ("poa_global", "temp_module")), ("inv1", ("p_ac", "p_dc"))):
        own = {name: readings[name] for name in names if name in readings}
        if unit == "roof" and unit not in stamped:
            found += [(f"pv/roof/{name}", str(value)) for name, value in own.items()]
        elif own:
            found.append((f"pv/{unit}", json.dumps(own | {"ts": stamp})))
    return found


class Bench:
    """The receiver, with the test in the place of network and clocks. `now` is the true time."""

    def __init__(self, config, *, now=NOON, resume=None, connected=True, **options):
        self.config = parse_config(config)
        self.now = now
        self.clock_error = 0  # of the host
        self.blocks = []
        self.receiver = Receiver(self.config, resume, now, now - BOOT, **options)
        if connected:
            self.connect(True)

    @property
    def steady(self):
        return self.now - BOOT

    def connect(self, up, broker="default"):
        self.receiver.set_connected(broker, up, self.steady)

    def send(self, batch, *, retained=False, broker="default"):
        for topic, payload in batch:
            raw = payload if isinstance(payload, bytes) else payload.encode()
            self.receiver.receive(broker, topic, raw, retained, self.steady)

    def tick(self):
        due = list(self.receiver.due(self.now + self.clock_error, self.steady))
        self.blocks += due
        return due

    def play(self, seconds, batch=lambda now: ()):
        """In each second, send `batch(now)` halfway through, and tick at the end."""
        for _ in range(seconds):
            self.now += 0.5
            self.send(batch(self.now))
            self.now += 0.5
            self.tick()

    def stop(self):
        self.blocks += self.receiver.rest(self.now + self.clock_error, self.steady)

    def steps(self):
        """The steps handed out so far, in seconds from noon."""
        return [b.start + row - NOON for b in self.blocks for row in range(len(b))]

    def readings(self, column):
        """What arrived for a source, by step."""
        return {
            b.start + int(row) - NOON: b.values[row, column]
            for b in self.blocks
            for row in np.flatnonzero(b.arrived[:, column])
        }

    def down(self, broker=0):
        """The steps in which a broker was not connected."""
        return [
            b.start + int(row) - NOON
            for b in self.blocks
            for row in np.flatnonzero(~b.connected[:, broker])
        ]

    def rejected(self):
        return {reason: n for reason, n in self.receiver.health().rejected.items() if n}

"""A healthy fleet of any size: its config, its readings and its MQTT packets."""

import json
import struct
from dataclasses import dataclass

import numpy as np

FIELDS = ("p_ac", "p_dc", "v_dc", "i_dc", "v_ac", "f_ac")
WEATHER = ("poa_global", "temp_module")
# In half the full sun: so flat a power near the rating would pass for clipping, and teach nothing.
HEALTHY = {"poa_global": 500, "temp_module": 45, "p_ac": 42500, "p_dc": 44000}
HEALTHY |= {"v_dc": 640, "i_dc": 68.75, "v_ac": 230, "f_ac": 50}
NOISE = 0.002


@dataclass(frozen=True)
class Fleet:
    """Inverters of 100 kWp with a topic each, and one sensor for each site."""

    inverters: int
    per_site: int = 100

    @property
    def sites(self):
        """Each site's name, and its inverters' names."""
        firsts = range(0, self.inverters, self.per_site)
        sizes = (min(self.per_site, self.inverters - first) for first in firsts)
        return {f"s{n}": [f"i{k}" for k in range(size)] for n, size in enumerate(sizes)}

    @property
    def messages_per_second(self):
        return self.inverters + len(self.sites)

    def config(self, port=1883, qos=0, **top):
        def channels(topic, names):
            return {"channels": {name: {"topic": topic, "path": name} for name in names}}

        inverter = {"p0": 100000, "gamma_pdc": -0.004, **channels("pv/{site}/{inverter}", FIELDS)}
        sites = {
            site: {
                "sensors": {"poa": channels(f"pv/{site}/poa", WEATHER)},
                "inverters": {name: {"use": "inverter"} for name in names},
            }
            for site, names in self.sites.items()
        }
        mqtt = {"host": "127.0.0.1", "port": port, "qos": qos}
        return {"mqtt": mqtt, "templates": {"inverter": inverter}, "sites": sites, **top}

    def packets(self, qos, random):
        """One second's PUBLISH packets (MQTT 3.1.1, section 3.3), so that sending costs little."""
        made = []
        for site, names in self.sites.items():
            for name, fields in (("poa", WEATHER), *((name, FIELDS) for name in names)):
                noise = (1 + NOISE * random.standard_normal(len(fields))).tolist()
                values = {f: round(HEALTHY[f] * n, 2) for f, n in zip(fields, noise, strict=True)}
                topic = f"pv/{site}/{name}".encode()
                number = struct.pack("!H", len(made) % 65535 + 1) * qos
                body = struct.pack("!H", len(topic)) + topic + number + json.dumps(values).encode()
                high, low = divmod(len(body), 128)
                length = bytes([low + 128, high] if high else [low])
                made.append(bytes([0x30 + 2 * qos]) + length + body)
        return made


def readings(sources, steps, random):
    healthy = np.array([HEALTHY[source.channel] for source in sources], float)
    return healthy * (1 + NOISE * random.standard_normal((steps, len(sources))))

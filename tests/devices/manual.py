"""The examples of docs/start/devices.md, and what they read from a message."""

import math
import re
from pathlib import Path
from textwrap import indent

from pvwatch.config.channels import STATUS_WORDS
from pvwatch.config.load import parse_config
from pvwatch.config.schema import zone
from pvwatch.config.tree import address, list_sources
from pvwatch.ingest.live.payloads import Decoder

T = 1750154400  # 2025-06-17 10:00:00 UTC
MANUAL = (Path(__file__).parents[2] / "docs/start/devices.md").read_text(encoding="utf-8")
EXAMPLES = dict(re.findall(r"^### (.*?)\n.*?```yaml\n(.*?)```", MANUAL, re.DOTALL | re.MULTILINE))
ZONE = "Europe/Berlin"


class Device:
    """The example under a heading, with further keys of its site."""

    def __init__(self, heading, more=""):
        site = indent(f"timezone: {ZONE}\n{more}\n{EXAMPLES[heading]}", "    ")
        self.sources = list_sources(parse_config(f"mqtt: {{}}\nsites:\n  lab:\n{site}"))
        self._decoder = Decoder(
            self.sources, self._add, self._reject, zones={"lab": zone(ZONE)}, now=lambda: T
        )

    def send(self, topic, payload, retained=False):
        """The last reading by `unit.channel`, None for "no value". `stamps` has all with times."""
        self.stamps, self.reasons = [], []
        raw = payload if isinstance(payload, bytes) else payload.encode()
        self._decoder.decode(topic, raw, retained)
        return {name: value for name, _, value in self.stamps}

    def times(self):
        return {stamp for _, stamp, _ in self.stamps}

    def _add(self, index, stamp, value):
        source = self.sources[index]
        name = f"{address(source.labels).removeprefix('lab/')}.{source.channel}"
        if math.isnan(value):
            value = None
        else:
            value = STATUS_WORDS[int(value)] if source.channel == "status" else round(value, 6)
        self.stamps.append((name, stamp, value))

    def _reject(self, reason, *_):
        self.reasons.append(reason)

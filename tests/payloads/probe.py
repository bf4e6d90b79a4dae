"""A decoder that records what it hands on."""

import math
from zoneinfo import ZoneInfo

from pvwatch.config.schema import SourceSpec
from pvwatch.config.tree import Source
from pvwatch.ingest.live.payloads import Decoder

T = 1750154400  # 2025-06-17 10:00:00 UTC


class Probe:
    """A decoder for some sources, each given by its keys. It records NaN as None."""

    def __init__(self, *sources, now=T):
        self.readings, self.reasons = [], []
        self.decoder = Decoder(
            [self._source(index, **keys) for index, keys in enumerate(sources)],
            lambda i, stamp, value: self.readings.append(
                (i, stamp, None if math.isnan(value) else value)
            ),
            lambda reason, source, topic, payload: self.reasons.append(reason),
            zones={"lab": ZoneInfo("Europe/Berlin")},
            now=lambda: now,
        )

    @staticmethod
    def _source(index, channel="p_ac", topic="t", **keys):
        labels = {"site": "lab", "inverter": "inv1"}
        return Source(index, labels, channel, SourceSpec(topic=topic, **keys))

    def send(self, payload, topic="t", retained=False):
        self.readings, self.reasons = [], []
        data = payload.encode() if isinstance(payload, str) else payload
        self.decoder.decode(topic, data, retained)
        return self.readings, self.reasons

"""Turns MQTT messages into readings."""

from pvwatch.ingest.live.payloads.decoder import Decoder
from pvwatch.ingest.live.payloads.reasons import REASONS, fix_for

__all__ = ["REASONS", "Decoder", "fix_for"]

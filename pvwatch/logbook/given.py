"""Reads the texts and times that an operator gives."""

import unicodedata
from contextlib import suppress
from datetime import datetime, time, tzinfo

from pvwatch.durations import seconds
from pvwatch.errors import InputError

LONGEST_TEXT = 2000  # characters
YEARS = range(1971, 3000)


def one_line(text: str) -> str:
    """Control characters would steer a terminal, and the store takes only valid Unicode."""
    shown = (" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)
    line = " ".join("".join(shown).split())
    if len(line) > LONGEST_TEXT:
        raise InputError(f"The text has {len(line):,} characters. Shorten it to {LONGEST_TEXT:,}.")
    return line


def moment(text: str, zone: tzinfo, now: int) -> int:
    """Without an offset it is in that zone, and without a date it is today."""
    with suppress(ValueError):
        if ":" in text[:3]:
            today = datetime.fromtimestamp(now, zone).date()
            found = datetime.combine(today, time.fromisoformat("0" * (text[1:2] == ":") + text))
        else:
            found = datetime.fromisoformat(text)
        if found.year in YEARS:
            return int(found.replace(tzinfo=found.tzinfo or zone).timestamp())
    raise InputError(
        f"Cannot read the time '{text}'. Write it like 2026-06-01T14:00, or 14:00 for today."
    )


def length(text: str) -> float:
    if text.strip()[-1:].isalpha():  # a bare 2 is hardly meant as seconds
        with suppress(ValueError):
            return seconds(text)
    raise InputError(f"Cannot read the duration '{text}'. Write it like 30m, 2h or 3d.")

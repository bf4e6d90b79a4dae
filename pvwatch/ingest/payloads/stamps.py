"""Reads a message's own time stamp."""

from collections.abc import Callable
from datetime import datetime, tzinfo

# (below this, ticks per second). 1e11 is the year 5138 in seconds and 1973 in milliseconds, so no
# real stamp is in doubt.
_EPOCH_UNITS = ((1e11, 1), (1e14, 10**3), (1e17, 10**6), (1e20, 10**9))
_DATE_LENGTH = len("2025-06-17")


def read_stamp(raw: object, zone: tzinfo, now: Callable[[], float]) -> float | None:
    """Seconds since 1970 from an epoch or ISO 8601, or None if `raw` is neither."""
    if type(raw) is int or type(raw) is float:
        return _from_epoch(raw)
    if type(raw) is not str:
        return None
    try:
        if raw.replace(".", "", 1).isdigit():
            return _from_epoch(float(raw))
        return _from_iso(raw.strip(), zone, now)
    except (ValueError, OverflowError):
        return None


def _from_epoch(ticks: float) -> float | None:
    for below, per_second in _EPOCH_UNITS:
        if 0 <= ticks < below:
            return ticks / per_second
    return None


def _from_iso(text: str, zone: tzinfo, now: Callable[[], float]) -> float | None:
    if len(text) <= _DATE_LENGTH:  # a date alone would pass for its midnight
        return None
    moment = datetime.fromisoformat(text)
    if moment.tzinfo is not None:
        return moment.timestamp()
    first = moment.replace(tzinfo=zone).timestamp()
    second = moment.replace(tzinfo=zone, fold=1).timestamp()
    if first == second:
        return first
    # The clocks change in this hour, and a live stamp means the instant nearer to the present.
    present = now()
    return first if abs(first - present) <= abs(second - present) else second

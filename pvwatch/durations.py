"""Durations as people write them: 90, "5s", "2m", "1h30m"."""

import math
import re
from functools import lru_cache

_SECONDS = {"ms": 0.001, "s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_PART = r"(\d+(?:\.\d+)?)\s*(ms|sec|min|s|m|h|d)\s*"


def seconds(duration: object) -> float:
    """The duration in seconds. A bare number is seconds."""
    if isinstance(duration, str):
        if (parsed := _parse(duration.strip())) is not None:
            return parsed
    elif (
        type(duration) is not bool
        and isinstance(duration, int | float)
        and 0 <= duration < math.inf
    ):
        return float(duration)
    raise ValueError(f"{duration!r} is not a duration. Write it like 30s, 5m, 1h30m or 2d")


def signed_seconds(duration: object) -> float:
    """A duration that may have a sign, as in -30s."""
    if isinstance(duration, str) and (signed := re.fullmatch(r"\s*([-+])(.+)", duration)):
        if (parsed := _parse(signed[2])) is not None:
            return -parsed if signed[1] == "-" else parsed
    elif isinstance(duration, int | float) and duration < 0:
        return -seconds(-duration)
    return seconds(duration)


@lru_cache  # rules name the same few at every step
def _parse(text: str) -> float | None:
    if re.fullmatch(f"(?:{_PART})+", text):
        return sum(float(n) * _SECONDS[unit] for n, unit in re.findall(_PART, text))
    return float(text) if re.fullmatch(r"\d+(\.\d+)?", text) else None


def written(duration: float) -> str:
    """Whole seconds as a config takes them, such as -2m30s."""
    minutes, rest = divmod(round(abs(duration)), 60)
    parts = zip((*divmod(minutes, 60), rest), "hms", strict=True)
    text = "".join(f"{count}{unit}" for count, unit in parts if count)
    return "-" * (duration < 0) + text if text else "0s"


def spoken(duration: float) -> str:
    """Seconds in the largest unit that keeps them readable."""
    for unit, size in (("d", 86400), ("h", 3600), ("min", 60)):
        if duration >= 2 * size:
            return f"{duration / size:.0f} {unit}"
    return f"{duration:.0f} s"

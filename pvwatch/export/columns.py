"""Writes a metric that has a series for each unit.

prometheus_client escapes and sorts the labels of every sample anew, which takes seconds for a large
fleet. Here each unit's labels are written once, and a scrape only fills in the values.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import compress

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from pvwatch.config.tree import Labels

PIECE = 10_000  # series, or about 1 MB: so few hold up the event loop for a few ms only

_ESCAPES = str.maketrans({"\\": "\\\\", "\n": "\\n", '"': '\\"'})


def label_text(labels: Labels) -> bytes:
    return b",".join(map(_pair, labels.items()))


@lru_cache(maxsize=4096)  # the series of a fleet repeat few names many times
def _pair(label: tuple[str, str]) -> bytes:
    return f'{label[0]}="{label[1].translate(_ESCAPES)}"'.encode()


def family(name: str, help_text: str, lines: Iterable[bytes]) -> list[bytes]:
    """A counter if its name says so, else a gauge."""
    kind = "counter" if name.endswith("_total") else "gauge"
    return [f"# HELP {name} {help_text}\n# TYPE {name} {kind}\n".encode(), *lines]


def columns(name: str, units: list[bytes], values: ArrayLike) -> Iterator[bytes]:
    """`column` in pieces."""
    numbers = np.asarray(values, float)
    for first in range(0, len(units), PIECE):
        yield column(name, units[first : first + PIECE], numbers[first : first + PIECE])


def column(name: str, units: list[bytes], values: ArrayLike, **more: str) -> bytes:
    """A line for each unit whose value is known. `more` are labels that all of them have."""
    numbers = np.asarray(values, float)
    if not (known := np.isfinite(numbers)).all():
        units, numbers = list(compress(units, known.tolist())), numbers[known]
    if not units:
        return b""
    parts = [b"", b"} ", b"", b"\n" + name.encode() + b"{"] * len(units)
    if more:
        parts[1::4] = [b"," + label_text(more) + b"} "] * len(units)
    parts[0::4] = units
    parts[2::4] = msgspec.json.encode(numbers.tolist())[1:-1].split(b",")
    parts[0], parts[-1] = name.encode() + b"{" + parts[0], b"\n"
    return b"".join(parts)

"""Writes a metric that has a series for each unit.

prometheus_client escapes and sorts the labels of every sample anew, which takes seconds for a large
fleet. Here each unit's labels are written once, and a scrape only fills in the values.
"""

from collections.abc import Iterable
from itertools import compress

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from pvwatch.config.tree import Labels

_ESCAPES = str.maketrans({"\\": "\\\\", "\n": "\\n", '"': '\\"'})


def label_text(labels: Labels) -> bytes:
    pairs = (f'{name}="{value.translate(_ESCAPES)}"' for name, value in labels.items())
    return ",".join(pairs).encode()


def family(name: str, help_text: str, lines: Iterable[bytes]) -> bytes:
    """A counter if its name says so, else a gauge."""
    kind = "counter" if name.endswith("_total") else "gauge"
    return b"".join([f"# HELP {name} {help_text}\n# TYPE {name} {kind}\n".encode(), *lines])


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
    parts[-1] = b"\n"
    return name.encode() + b"{" + b"".join(parts)

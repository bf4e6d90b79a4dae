"""Stretches of time as (begin, end) in Unix seconds. A list of them is sorted and disjoint."""

from bisect import bisect_right
from collections.abc import Iterable

import numpy as np

from pvwatch.engine.input.samples import Bools

Span = tuple[int, int]


def joined(spans: Iterable[Span]) -> list[Span]:
    found: list[Span] = []
    for begin, end in sorted(spans):
        if found and begin <= found[-1][1]:
            found[-1] = found[-1][0], max(end, found[-1][1])
        elif begin < end:
            found.append((begin, end))
    return found


def within(spans: list[Span], begin: int, end: int) -> list[Span]:
    first = bisect_right(spans, begin, key=lambda span: span[1])
    last = bisect_right(spans, end - 1, key=lambda span: span[0])
    return [(max(a, begin), min(b, end)) for a, b in spans[first:last]]


def minus(spans: list[Span], others: list[Span]) -> list[Span]:
    left = []
    for begin, end in spans:
        edges = [begin, *(edge for other in within(others, begin, end) for edge in other), end]
        left += [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]
    return left


def length(spans: Iterable[Span]) -> int:
    return sum(end - begin for begin, end in spans)


def of_mask(mask: Bools, origin: int) -> list[Span]:
    edges = (np.flatnonzero(np.diff(mask, prepend=False, append=False)) + origin).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))

"""Runs a built-in state machine over a block: one plain function, for each step and unit."""

from collections.abc import Callable
from functools import cache
from inspect import get_annotations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pvwatch import compiled
from pvwatch.diagnosis.basics import follow
from pvwatch.engine.input.samples import Floats
from pvwatch.engine.rules.frame import Frame

Step = Callable[[Any, Any], None]


def each_step(frame: Frame, name: str, step: Step, /, **given: ArrayLike) -> Any:
    """Calls `step(state, now)`, and returns the states after each step, over (step, unit).

    The function's annotations name its two `Record` classes. The states are saved under `name`.
    The fields of `now` come from `given`, or else from the frame's attributes of their names.
    """
    state_kind, now_kind = _kinds(step)
    inputs = np.empty(frame.shape, now_kind.first().dtype)
    for field in inputs.dtype.names:
        inputs[field] = given[field] if field in given else getattr(frame, field)
    after = np.empty(frame.shape, state_kind.first().dtype)
    compiled.call(
        _loop(step), frame._q.memory.records(frame.level, name, state_kind), inputs, after
    )
    return after


def last_known(frame: Frame, name: str, values: ArrayLike) -> tuple[Floats, Floats]:
    """The latest value that was not NaN, and its age in s, which is infinite before the first."""
    known = each_step(frame, name, _remember, value=values)
    return known["value"], frame.time - known["time"]


def smoothed(frame: Frame, name: str, values: ArrayLike, seconds: float) -> Floats:
    """A running mean over about so many seconds. It skips NaN, and at first is a plain mean."""
    means = each_step(frame, name, _smooth, value=values, seconds=seconds)
    return np.asarray(means["value"])


class _Mean(compiled.Record):
    value: float = np.nan
    seconds: float = 0.0


class _Term(compiled.Record):
    value: float
    seconds: float
    step: float


def _smooth(mean: _Mean, now: _Term) -> None:
    if not np.isnan(now.value):
        mean.seconds = min(mean.seconds + now.step, now.seconds)
        mean.value = follow(mean.value, now.value, now.step / mean.seconds)


class _Dated(compiled.Record):
    value: float = np.nan
    time: float = -np.inf


def _remember(known: _Dated, now: _Dated) -> None:
    if not np.isnan(now.value):
        known.value, known.time = now.value, now.time


@cache
def _kinds(step: Step) -> tuple[Any, Any]:
    state_kind, now_kind, _ = get_annotations(step).values()
    return state_kind, now_kind


@cache
def _loop(step: Step) -> compiled.Function:
    def loop(states: Any, inputs: Any, after: Any) -> None:
        for row in range(len(inputs)):
            for unit in range(len(states)):
                step(states[unit], inputs[row, unit])
                after[row, unit] = states[unit]

    return loop

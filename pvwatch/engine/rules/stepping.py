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
    held, ages = np.empty(frame.shape), np.empty(frame.shape)
    held[:] = values
    known = frame._q.memory.records(frame.level, name, _Dated)
    compiled.call(_remember, known, frame._q.times, held, ages)
    return held, ages


def smoothed(frame: Frame, name: str, values: ArrayLike, seconds: float) -> Floats:
    """A running mean over about so many seconds. It skips NaN, and at first is a plain mean."""
    smooth = np.empty(frame.shape)
    smooth[:] = values
    means = frame._q.memory.records(frame.level, name, _Mean)
    compiled.call(_smooth, means, smooth, float(seconds), float(frame.step))
    return smooth


class _Mean(compiled.Record):
    value: float = np.nan
    seconds: float = 0.0


def _smooth(means: Any, values: Floats, seconds: float, step: float) -> None:
    for row in range(len(values)):
        for unit, mean in enumerate(means):
            if not np.isnan(values[row, unit]):
                mean.seconds = min(mean.seconds + step, seconds)
                mean.value = follow(mean.value, values[row, unit], step / mean.seconds)
            values[row, unit] = mean.value


class _Dated(compiled.Record):
    value: float = np.nan
    time: float = -np.inf


def _remember(latest: Any, times: Floats, values: Floats, ages: Floats) -> None:
    for row in range(len(values)):
        for unit, known in enumerate(latest):
            if not np.isnan(values[row, unit]):
                known.value, known.time = values[row, unit], times[row, 0]
            values[row, unit], ages[row, unit] = known.value, times[row, 0] - known.time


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

"""Runs a built-in state machine over a block: one plain function, for each step and unit."""

from collections.abc import Callable
from functools import cache
from inspect import get_annotations
from typing import Any

from numpy.typing import ArrayLike

from pvwatch import compiled
from pvwatch.engine.frame import Frame

Step = Callable[[Any, Any], None]


def each_step(frame: Frame, name: str, step: Step, /, **given: ArrayLike) -> Any:
    """Calls `step(state, now)`, and returns the states after each step, over (step, unit).

    The function's annotations name its two `Record` classes. The states are saved under `name`.
    The fields of `now` come from `given`, or else from the frame's attributes of their names.
    """
    state_kind, now_kind, _ = get_annotations(step).values()
    inputs = now_kind.array(*frame.shape)
    for field in inputs.dtype.names:
        inputs[field] = given[field] if field in given else getattr(frame, field)
    after = state_kind.array(*frame.shape)
    compiled.call(
        _loop(step), frame._q.memory.records(frame.level, name, state_kind), inputs, after
    )
    return after


@cache
def _loop(step: Step) -> compiled.Function:
    def loop(states: Any, inputs: Any, after: Any) -> None:
        for row in range(len(inputs)):
            for unit in range(len(states)):
                step(states[unit], inputs[row, unit])
                after[row, unit] = states[unit]

    return loop

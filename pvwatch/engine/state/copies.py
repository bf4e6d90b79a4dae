"""Read-only copies of the engine's arrays, which a store can write while the engine goes on.

Most of the state changes only each quarter of an hour or each night. An array that is unchanged
gets the very same copy again, by which the store knows that it has nothing to do.
"""

import numpy as np

from pvwatch.engine.input.samples import Array


class Copies:
    def __init__(self) -> None:
        self._made: dict[str, tuple[Array, dict[str, Array]]] = {}

    def of(self, key: str, array: Array) -> dict[str, Array]:
        """The copy by its key, or for records that of each field."""
        if key not in self._made or not np.array_equal(_bits(array), _bits(self._made[key][0])):
            self._made.pop(key, None)  # so that three are never held at once
            copy = _bits(array).copy().view(array.dtype).reshape(array.shape)
            copy.flags.writeable = False
            self._made[key] = copy, fields_of(key, copy) if array.dtype.names else {key: copy}
        return self._made[key][1]


def fields_of(key: str, records: Array) -> dict[str, Array]:
    """A view of each field, with the units on its last axis."""
    return {
        f"{key}/{name}": np.moveaxis(records[name], 0, -1) for name in records.dtype.names or ()
    }


def _bits(array: Array) -> Array:
    """As plain integers, since records are slow to copy and NaN does not equal itself."""
    octets = array.reshape(-1).view(np.uint8)
    return octets if len(octets) % 8 else octets.view(np.uint64)

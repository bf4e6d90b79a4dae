"""Runs pvwatch on a wall clock that a benchmark moves, so that midnight comes when it is wanted.

As a script it takes the clock's file, and then pvwatch's own arguments.
"""

import mmap
import runpy
import sys
import time
from pathlib import Path


class MovedClock:
    """Whole seconds ahead of the host's clock, for all processes that open the same file."""

    def __init__(self, path):
        self.path, self._host = path, time.time
        with path.open("a+b") as file:
            file.truncate(8)
            self._lead = memoryview(mmap.mmap(file.fileno(), 8)).cast("q")

    def time(self):
        return self._host() + self._lead[0]

    def move_to(self, moment):
        self._lead[0] = moment - int(self._host())


if __name__ == "__main__":
    time.time = MovedClock(Path(sys.argv.pop(1))).time
    runpy.run_module("pvwatch", run_name="__main__")

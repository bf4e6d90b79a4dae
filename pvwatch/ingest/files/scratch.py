"""A temporary folder that SIGTERM does not leave behind."""

import os
import shutil
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory


@contextmanager
def scratch_folder() -> Iterator[str]:
    """Use it in the main thread. The handler exits directly, since a library or a plug-in could
    swallow an exception. The store loses nothing by that, as it writes in transactions."""

    def leave(number: int, _frame: object) -> None:
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(128 + number)

    with TemporaryDirectory(prefix="pvwatch-") as folder:
        before = signal.signal(signal.SIGTERM, leave)
        try:
            yield folder
        finally:
            signal.signal(signal.SIGTERM, before)

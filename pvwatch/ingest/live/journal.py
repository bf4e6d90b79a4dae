"""Keeps a broker's backlog on disk until the store holds what was made of it.

The broker forgets a message once it is acknowledged, which is on receipt. Without this file, a
crash before the first commit would cost all the time that pvwatch had been away.
"""

import struct
from collections.abc import Iterator
from contextlib import suppress
from io import FileIO
from pathlib import Path

FILE_NAME = "backlog.journal"
MAX_BYTES = 128 * 2**20  # more than the buffer can take from ordinary messages

_HEAD = struct.Struct("!?III")  # retained, and the lengths of broker, topic and payload

Message = tuple[str, str, bytes, bool]  # broker, topic, payload, retained


class Journal:
    """Disk errors are ignored here: this is only a second copy, and StoreFailing reports them."""

    def __init__(self, state_dir: Path) -> None:
        self.path = state_dir / FILE_NAME
        self._file: FileIO | None = None
        self._room = 0  # bytes
        self._needed_until: float | None = None  # data time

    def recover(self, now: float) -> list[Message]:
        """What a crashed run left. It stays in the file, in case this run crashes as well."""
        try:
            with self.path.open("r+b") as file:
                found = list(_records(file.read(MAX_BYTES)))
                file.truncate(found[-1][0] if found else 0)
        except OSError:
            return []
        self._needed_until = now
        return [message for _, message in found]

    def begin(self, now: float) -> None:
        """Starts recording. It is needed until the store reaches `now`, where the backlog ends."""
        self._needed_until = now
        if not self._file:
            with suppress(OSError):
                self._file = self.path.open("ab", buffering=0)
                self._room = MAX_BYTES - self._file.tell()

    def note(self, broker: str, topic: str, payload: bytes, retained: bool) -> None:
        if not self._file:
            return
        parts = broker.encode(), topic.encode(), payload
        record = b"".join([_HEAD.pack(retained, *map(len, parts)), *parts])
        room, self._room = self._room - len(record), 0  # nothing may follow a torn record
        with suppress(OSError):
            if room >= 0 and self._file.write(record) == len(record):
                self._room = room

    def settle(self, saved_until: float) -> None:
        """Deletes the file if the store now reaches beyond the backlog."""
        if self._needed_until is None or saved_until <= self._needed_until:
            return
        file, self._file, self._needed_until = self._file, None, None
        with suppress(OSError):
            self.path.unlink(missing_ok=True)
            if file:
                file.close()


def _records(data: bytes) -> Iterator[tuple[int, Message]]:
    """Each message with the offset of its end, up to the first damaged record."""
    end = 0
    with suppress(struct.error, UnicodeDecodeError):
        while True:
            retained, *sizes = _HEAD.unpack_from(data, end)
            body = struct.Struct("".join(f"{size}s" for size in sizes))
            broker, topic, payload = body.unpack_from(data, end + _HEAD.size)
            if not topic:  # a power cut can leave zeros
                return
            end += _HEAD.size + body.size
            yield end, (broker.decode(), topic.decode(), payload, retained)

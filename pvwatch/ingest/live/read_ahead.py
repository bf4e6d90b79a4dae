"""A socket that reads many MQTT packets in one system call, where paho makes three for each."""

import socket
from contextlib import suppress
from io import BytesIO

CHUNK = 2**15  # bytes: some 250 messages, which hold up the event loop for about 5 ms


class ReadAhead:
    """paho is made to read packets for as long as `pending` is not 0.

    About one CHUNK is read in each such turn, so that a flood cannot keep the turn from ending.
    """

    def __init__(self, inner: socket.socket) -> None:
        self._inner = inner
        self._buffer, self._size = BytesIO(), 0
        self._may_read = True
        self.is_drained = False  # whether the last turn took all that had come
        self.send, self.close, self.fileno = inner.send, inner.close, inner.fileno
        self.setblocking = inner.setblocking

    def recv(self, size: int) -> bytes:
        if data := self._buffer.read(size):
            return data
        if not self._may_read:
            raise BlockingIOError
        chunk = self._chunk()
        self.is_drained = len(chunk) < CHUNK
        self._buffer, self._size, self._may_read = BytesIO(chunk), len(chunk), False
        return self._buffer.read(size)

    def pending(self) -> int:
        left = self._size - self._buffer.tell()
        self._may_read = not left
        return left

    def _chunk(self) -> bytes:
        """TLS gives one record at a time, and a broker may make one for each message."""
        # A record is at most half a CHUNK, so no decrypted rest stays where select is blind.
        chunk = bytearray(self._inner.recv(CHUNK))
        with suppress(OSError):  # nothing more has come, or the next turn finds the socket closed
            while 0 < len(chunk) < CHUNK and (more := self._inner.recv(CHUNK)):
                chunk += more
        return bytes(chunk)

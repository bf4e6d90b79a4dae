"""aiomqtt's client, made to let every cancellation through.

A stop or a reload cancels a task and then waits for it, so a lost cancellation hangs pvwatch.
"""

import asyncio
from collections.abc import Awaitable
from typing import Any, TypeVar

import aiomqtt

T = TypeVar("T")


class CancellableClient(aiomqtt.Client):
    async def _wait_for(self, fut: Awaitable[T], timeout: float | None) -> T:  # noqa: ASYNC109
        """Avoids `asyncio.wait_for`, which in Python 3.11 drops a cancellation that comes in the
        same turn of the loop as the answer."""
        try:
            async with asyncio.timeout(self.timeout if timeout is None else timeout):
                return await fut
        except TimeoutError:
            raise aiomqtt.MqttError("Operation timed out") from None

    async def __aexit__(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        try:
            await super().__aexit__(kind, error, traceback)
        except Exception:
            # The caller would take a failed goodbye for an outage, and connect again.
            if not isinstance(error, asyncio.CancelledError):
                raise

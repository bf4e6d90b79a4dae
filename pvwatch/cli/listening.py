"""What `discover` and `check --live` share: a limited time at the brokers, which Ctrl-C ends."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pvwatch.durations import seconds
from pvwatch.errors import InputError

if TYPE_CHECKING:
    from pvwatch.discover.listen import Tap

DEFAULT_DURATION = "30s"  # two messages from devices that send every 15 s
DURATION_HELP = "How long to listen, like 30s or 6m. Ctrl-C ends it early."


def parse_duration(text: str) -> float:
    try:
        duration = seconds(text)
    except ValueError as error:
        raise InputError(f"--duration: {error}.") from None
    if not duration:
        raise InputError("--duration must be longer than 0 s.")
    return duration


def listen_for(duration: float, taps: Sequence["Tap"]) -> float:
    """The seconds for which it listened."""
    import asyncio

    from pvwatch.daemon.signals import run_until_signal
    from pvwatch.discover.listen import listen
    from pvwatch.discover.words import span, visible

    listened = 0.0

    def tell(text: str) -> None:
        print(visible(text), file=sys.stderr, flush=True)

    async def main(stop: asyncio.Event) -> None:
        nonlocal listened
        start = f"Listening for {span(duration)}. Ctrl-C ends it early."
        listened = await listen(taps, duration, stop, lambda: tell(start), tell)

    run_until_signal(main)
    return listened

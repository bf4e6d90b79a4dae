"""The two rules that pvwatch is scored beside. They run in the same engine, on the same data."""

from typing import Any

from pvwatch import Frame, rule


def _array_yield(frame: Frame) -> Any:
    return frame.gather("tracker", frame.normal.measured, "max")


@rule("lcm", needs=["yt"], hold=0)
def plain_lcm(frame: Frame) -> Any:
    """lcm above 0.2 for a minute"""
    return frame.min(frame.yt - _array_yield(frame), "1m") > 0.2


@rule("portal", needs=["yt"], only_if=lambda frame: frame.yr > 0.2, hold=0, clear_after="30m")
def portal(frame: Frame) -> Any:
    """10 % low for 30 minutes, by five-minute means"""
    low = frame.mean(_array_yield(frame), "5m") < 0.9 * frame.mean("yt", "5m")
    return frame.min(low & (frame.mean("yr", "5m") > 0.2), "25m") > 0


PEERS = (plain_lcm, portal)

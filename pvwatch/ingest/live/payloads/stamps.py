"""Reads a message's own time stamp."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, tzinfo

from pvwatch.ingest.live.payloads.limits import MAX_AHEAD, MAX_BEHIND
from pvwatch.ingest.live.payloads.reasons import BAD_TIME, STAMP_REPLACED, Advised

Now = Callable[[], float]
# Seconds since 1970; None to place the reading by its arrival; or what is wrong with the stamp.
Stamp = float | str | None

# (unit, below this, ticks per second). 1e11 is the year 5138 in seconds and 1973 in milliseconds,
# so no real stamp is in doubt.
_EPOCH_UNITS = (("s", 1e11, 1), ("ms", 1e14, 10**3), ("us", 1e17, 10**6), ("ns", 1e20, 10**9))
_PER_SECOND = {unit: per_second for unit, _, per_second in _EPOCH_UNITS}
_EARLIEST_SET_CLOCK = 1e9  # s, in 2001. An earlier stamp counts from a reboot, in whatever unit
_DATE_LENGTH = len("2025-06-17")


@dataclass(frozen=True, slots=True)
class Timing:
    """How a source spells its stamps, and how far they are trusted."""

    zone: tzinfo
    pattern: str | None = None
    unit: str | None = None
    clock: str = "device"

    def read(self, raw: object, now: Now) -> Stamp:
        if self.clock == "arrival":
            return None
        if self.pattern is None and (type(raw) is float or type(raw) is int):
            stamp = self._from_epoch(raw)
        else:
            stamp = self._from_text(raw, now)
        if self.clock == "device":
            return stamp
        if isinstance(stamp, str):
            return Advised(STAMP_REPLACED, stamp.fix) if type(stamp) is Advised else STAMP_REPLACED
        return stamp if -MAX_AHEAD <= now() - stamp <= MAX_BEHIND else STAMP_REPLACED

    def _from_epoch(self, ticks: float) -> float | str:
        for unit, below, per_second in _EPOCH_UNITS:
            if 0 <= ticks < below:
                if self.unit is None or self.unit == unit:
                    return ticks / per_second
                if ticks / per_second < _EARLIEST_SET_CLOCK:
                    return ticks / _PER_SECOND[self.unit]
                fix = f"The stamp looks like {unit}, not {self.unit}. Set `time_unit: {unit}`."
                return Advised(BAD_TIME, fix)
        return BAD_TIME

    def _from_text(self, raw: object, now: Now) -> float | str:
        if type(raw) is not str and type(raw) is not int:  # 20250617100000 fits a pattern
            return BAD_TIME
        try:
            text = str(raw).strip()
            if self.pattern:
                return self._instant(datetime.strptime(text, self.pattern), now)
            if text.replace(".", "", 1).isdigit():
                return self._from_epoch(float(text))
            if len(text) <= _DATE_LENGTH:  # a date alone would pass for its midnight
                return BAD_TIME
            return self._instant(datetime.fromisoformat(text), now)
        except (ValueError, OverflowError):
            return BAD_TIME

    def _instant(self, moment: datetime, now: Now) -> float:
        if moment.tzinfo is not None:
            return moment.timestamp()
        first = moment.replace(tzinfo=self.zone).timestamp()
        second = moment.replace(tzinfo=self.zone, fold=1).timestamp()
        if first == second:
            return first
        # The clocks change in this hour, and a live stamp means the instant nearer to the present.
        present = now()
        return first if abs(first - present) <= abs(second - present) else second

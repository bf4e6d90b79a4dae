"""A day is the sum of the hours that begin in it, in its site's zone."""

import json
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import pairwise

import numpy as np

from pvwatch.config.schema import zone
from pvwatch.engine.results import Place
from pvwatch.engine.yields.formulas import added
from pvwatch.engine.yields.runs import COUNTED, DAYLIGHT
from pvwatch.engine.yields.sums import LONGEST_UNSEEN_DAYLIGHT, LOST, midnight
from pvwatch.physics import sun
from pvwatch.store.timeline import spans
from pvwatch.store.timeline.hour import Hour


def date_of(time: int, place: Place) -> date:
    return datetime.fromtimestamp(time, zone(place.timezone)).date()


def bounds_of(day: date, place: Place) -> spans.Span:
    tz = zone(place.timezone)
    return midnight(day, tz), midnight(day + timedelta(1), tz)


def day_sums(hours: Sequence[Hour], day: date, place: Place) -> dict[str, float]:
    sums = added(hour.sums for hour in hours)
    runs = [run for hour in hours for run in hour.runs]
    both = COUNTED | DAYLIGHT
    sums["covered"] = float(spans.length((a, b) for a, b, flags in runs if flags & both == both))
    if place.latitude is not None:
        sums["daylight"] = sums.get("daylight", 0.0) + _sun_is_up(day, place)
    else:
        # A gap between two writers' data is seen by neither, so its daylight is estimated here.
        lit = spans.joined((begin, end) for begin, end, flags in runs if flags & DAYLIGHT)
        seen = spans.joined(span for hour in hours for span in hour.having())
        gaps = [(one[1], later[0]) for one, later in pairwise(lit)]
        short = [gap for gap in gaps if gap[1] - gap[0] <= LONGEST_UNSEEN_DAYLIGHT]
        sums["daylight"] = float(spans.length(lit + spans.minus(short, seen)))
    return {name: value for name, value in sums.items() if value or not name.startswith(LOST)}


def parse_day(text: str) -> dict[str, float]:
    """Format 1 may hold null for a sum that was infinite."""
    return {name: value for name, value in json.loads(text).items() if value is not None}


@lru_cache(maxsize=4096)
def _sun_is_up(day: date, place: Place) -> float:
    where = np.array([place.latitude]), np.array([place.longitude])
    return float(sun.daylight_seconds(*bounds_of(day, place), *where)[0])

"""Years, months and days as people write them, and a subject's sums over them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta, tzinfo
from math import isnan
from statistics import fmean

import numpy as np

from pvwatch.analysis.reports.subjects import ENERGIES, Member, Subject, Sums, rated_units, weighted
from pvwatch.engine.results import DaySums
from pvwatch.engine.yields.formulas import added
from pvwatch.engine.yields.records import HOUR, SUM
from pvwatch.engine.yields.sums import midnight
from pvwatch.errors import InputError
from pvwatch.physics import sun
from pvwatch.store import Store

EXAMPLES = {"year": "2025", "month": "2025-10", "day": "2025-10-02"}


@dataclass(frozen=True)
class Period:
    first: date
    last: date  # included
    name: str

    @property
    def days(self) -> list[date]:
        return [self.first + timedelta(n) for n in range((self.last - self.first).days + 1)]

    def bounds(self, tz: tzinfo) -> tuple[int, int]:
        """Unix seconds: its first midnight, and the one after it."""
        return midnight(self.first, tz), midnight(self.last + timedelta(1), tz)


def parse_period(text: str, kind: str | None = None) -> Period:
    """A year, a month or a day; only that `kind`, if one is given."""
    numbers = [int(n) for n in text.split("-")] if re.fullmatch(r"\d{4}(-\d\d?){0,2}", text) else []
    try:
        if not numbers or not 1900 <= numbers[0] <= 2999:
            raise ValueError(text)
        if kind and list(EXAMPLES).index(kind) + 1 != len(numbers):
            raise ValueError(text)
        first = date(*[*numbers, 1, 1][:3])
    except ValueError:
        like = EXAMPLES[kind] if kind else ", ".join(EXAMPLES.values())
        raise InputError(f"'{text}' is not a {kind or 'period'}. Write it like {like}.") from None
    after_month = (first + timedelta(31)).replace(day=1)
    last = [first.replace(month=12, day=31), after_month - timedelta(1), first][len(numbers) - 1]
    return Period(first, last, first.isoformat()[: 1 + 3 * len(numbers)])


def daily_sums(store: Store, subject: Subject, period: Period, today: date) -> dict[date, Sums]:
    """Each day up to `today`. One without data has only its daylight, which lowers coverage."""
    stored: dict[tuple[str, str], dict[str, Sums]] = defaultdict(dict)
    for row in store.days(str(period.first), str(period.last), subject.site, subject.inverter):
        stored[row.site, row.inverter][row.date] = row.sums
    sums = {}
    for day in period.days:
        seen: list[Sums] = []
        others: list[Sums] = []
        p0 = 0.0
        for member in subject.members:
            own = stored[member.site, member.inverter].get(str(day), {})
            p0 += own.get("p0", member.p0)
            (seen if _has_yields(own, member) else others).append(own)
        if together := _together(seen, others, p0):
            sums[day] = together
    usual = fmean([day["daylight"] for day in sums.values() if "daylight" in day] or [0.0])
    for day in period.days:
        if (day <= today or day in sums) and "daylight" not in sums.setdefault(day, {}):
            sums[day]["daylight"] = _daylight(subject.members[0], day, subject.tz, usual)
    return dict(sorted(sums.items()))


def hourly_sums(store: Store, subject: Subject, day: Period) -> dict[int, Sums]:
    """By the start of each hour that has data. Its coverage is of the whole hour.

    So that the hours add up to the day, each inverter has the weight that it has in the day, and
    sites in other zones are added by their own clocks.
    """
    days = {m: store.sums(m.site, m.inverter, str(day.first)) for m in subject.members}
    seen = [sums for member, sums in days.items() if _has_yields(sums, member)]
    rated = {id(sums) for sums in rated_units(seen)}
    rated_p0 = sum(sums["p0"] for sums in rated_units(seen))
    p0 = sum(sums.get("p0", member.p0) for member, sums in days.items())
    lacking = {name for sums in seen for name in sums} - weighted(seen).keys() if seen else set()
    by_start: dict[int, list[Sums]] = defaultdict(list)
    for member, whole in days.items():
        rating = whole.get("p0", member.p0)
        # A day without yields, such as a night alone, keeps its hours where no other has any.
        weight = rating / rated_p0 if id(whole) in rated else 0.0 if seen else rating / p0
        for start, hour in _hours(store, member, day, subject.tz):
            own = {name: hour[name] for name in ENERGIES if name in hour}
            if weight and hour.get("covered"):
                own = {n: weight * value for n, value in hour.items() if n not in lacking} | own
                own["covered"] = hour["covered"] * rating / p0
            if "covered" in own or own.get("fed", 0) > 0 or own.get("metered", 0) > 0:
                by_start[start].append({"covered": 0.0} | own)
    return {t: added(every) | {"daylight": float(HOUR)} for t, every in sorted(by_start.items())}


def _hours(store: Store, member: Member, day: Period, tz: tzinfo) -> Iterator[tuple[int, Sums]]:
    """The member's hours, each keyed by the time at which clocks in `tz` show its local start."""
    hours = store.series(HOUR, member.address, *day.bounds(member.tz))
    names = [name for name in hours.columns if name.startswith(SUM)]
    for row, start in enumerate(hours.starts.tolist()):
        values = {name.removeprefix(SUM): float(hours[name][row]) for name in names}
        local = datetime.fromtimestamp(start, member.tz).replace(tzinfo=tz)
        yield int(local.timestamp()), {name: v for name, v in values.items() if not isnan(v)}


def as_reported(days: Sequence[DaySums], members: Sequence[Member]) -> list[DaySums]:
    """Without the sums that a report leaves out, such as the zeros of a night alone."""
    by_unit = {(member.site, member.inverter): member for member in members}
    reported = []
    for day in days:
        member, sums = by_unit[day.site, day.inverter], day.sums
        if not _has_yields(sums, member):
            coverage = {"covered": 0.0, "daylight": sums.get("daylight", 0.0)}
            sums = _together([], [sums], member.p0) | coverage
        reported.append(replace(day, sums=sums))
    return reported


def _has_yields(day: Sums, member: Member) -> bool:
    """Data from the night alone sums to zeros, which say nothing about the day."""
    if day.get("covered", 0) > 0:
        return True
    if day.get("daylight", 0) > 0 or not day.keys() & {"yf", "ya"}:
        return False
    # The polar night; or no output all day, at a site that has no other way to know of daylight.
    return not isnan(member.latitude) or "yr" not in day


def _together(seen: list[Sums], others: list[Sums], p0: float) -> Sums:
    """Combines units' sums. `others` have no yields: they add energy, but lower the coverage."""
    sums = weighted(seen) if seen else {}
    if "covered" in sums:
        sums["covered"] *= sum(own["p0"] for own in seen) / p0
    feeding = [own for own in others if own.get("fed", 0) > 0 or own.get("metered", 0) > 0]
    if not feeding:
        return sums
    energies = ({name: own[name] for name in ENERGIES if name in own} for own in feeding)
    return added([*energies, {"covered": 0.0, "p0": p0} | sums])


def _daylight(member: Member, day: date, tz: tzinfo, usual: float) -> float:
    if isnan(member.latitude):
        return usual
    bounds = midnight(day, tz), midnight(day + timedelta(1), tz)
    place = np.array([member.latitude]), np.array([member.longitude])
    return float(sun.daylight_seconds(*bounds, *place)[0])

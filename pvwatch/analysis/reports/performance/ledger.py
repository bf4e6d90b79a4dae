"""An inverter's account by the day, in sums that add up over days and over inverters."""

from calendar import monthrange
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from pvwatch.analysis.reports.performance.account import Account
from pvwatch.analysis.reports.performance.excuses import excuses
from pvwatch.analysis.reports.performance.hours import Hours
from pvwatch.analysis.reports.periods import Period
from pvwatch.analysis.reports.subjects import Member
from pvwatch.analysis.reports.table import Row
from pvwatch.config.schema import Site
from pvwatch.engine.alerts.planned import PLANNED
from pvwatch.engine.input.samples import Floats
from pvwatch.engine.yields.records import HOUR
from pvwatch.engine.yields.sums import LOST, midnight
from pvwatch.store import Store

SILENT, UNEXPLAINED = "SilentOutage", "unexplained"
MONEY = "money/"  # before a cause, like LOST
_NEED_LIGHT = ("nominal", "warm", "expected", "estimated", "judged")
LITTLE_UNPROBED = 0.05  # of the light; an assumed temperature then moves the sum by under 0.2 %


@dataclass(frozen=True)
class Ledger:
    """`days` has the `Account`'s energies in Wh, and its times in Wh at P0, for their weight.

    What is unknown throughout is left out.
    """

    days: dict[str, Floats]
    p0: float  # W
    currency: str | None
    gaps: list[Row]
    assumes_heat: bool = False  # some of its light came without a temperature

    def totals(self) -> dict[str, float]:
        return {name: float(values.sum()) for name, values in self.days.items()}


def ledger_of(
    store: Store, member: Member, site: Site, share: float, period: Period, until: float
) -> Ledger:
    """`share` is the inverter's part of its site's budget."""
    hours = Hours(store, member, period, until)
    account = Account(hours, member, excuses(store, member, hours))
    midnights = [*(midnight(day, member.tz) for day in period.days), period.bounds(member.tz)[1]]
    edges = np.searchsorted(hours.starts, midnights)

    def daily(values: Floats) -> Floats:
        return np.add.reduceat(values[: edges[-1]], edges[:-1]) / HOUR

    watched = daily(hours.watched) * HOUR / np.diff(midnights)
    if not watched.any():
        return Ledger({}, member.p0, site.currency, [])
    days = {name: daily(seconds * hours.p0) for name, seconds in account.times().items()}
    days["watched"] = watched
    lost = _booked(store, member, period)
    if not np.isnan(hours.sum("fed")).all():
        days |= {name: daily(joules) for name, joules in account.energies().items()}
        lost[SILENT] = daily(account.cost - account.planned_cost)
        lost[PLANNED] = lost.get(PLANNED, 0.0) + daily(account.planned_cost)
        if daily(hours.known_for("yr")).any():
            lost[UNEXPLAINED] = days["expected"] - days["judged"] - sum(lost.values())
        else:
            days = {name: values for name, values in days.items() if name not in _NEED_LIGHT}
    lost = {cause: wh for cause, wh in lost.items() if wh.any() or cause == UNEXPLAINED}
    days |= {LOST + cause: wh for cause, wh in lost.items()}
    if site.tariff is not None:
        days |= {MONEY + cause: wh / 1000 * site.tariff for cause, wh in lost.items()}
    if site.budget:
        days["budget"] = share * watched * [_daily_budget(site.budget, d) for d in period.days]
    unprobed = daily(hours.total("yr") - hours.total("yr|yt")).sum()
    assumes_heat = unprobed > LITTLE_UNPROBED * daily(hours.total("yr")).sum()
    gaps = _gaps(hours, account, member, slice(edges[0], edges[-1]))
    return Ledger(days, member.p0, site.currency, gaps, bool(assumes_heat))


def together(ledgers: Sequence[Ledger]) -> Ledger:
    """Money needs one currency throughout, and a budget needs every inverter to have one."""
    having = [one for one in ledgers if one.days]
    currencies = {one.currency for one in having}
    currency = currencies.pop() if len(currencies) == 1 else None
    days: dict[str, Floats] = {}
    for one in having:
        for name, values in one.days.items():
            if currency or not name.startswith(MONEY):
                days[name] = days.get(name, 0.0) + values
    if not all("budget" in one.days for one in having):
        days.pop("budget", None)
    return Ledger(days, sum(one.p0 for one in having), currency, [])


def _booked(store: Store, member: Member, period: Period) -> dict[str, Floats]:
    """The alerts' lost Wh. They come from the days, since hours of format 1 lack them."""
    lost: dict[str, Floats] = {}
    length = len(period.days)
    for day in store.days(str(period.first), str(period.last), member.site, member.inverter):
        row = (date.fromisoformat(day.date) - period.first).days
        for name, joules in day.sums.items():
            if name.startswith(LOST):
                lost.setdefault(name.removeprefix(LOST), np.zeros(length))[row] = joules / HOUR
    if not np.isnan(member.pac_max):  # the expectation stops at the limit already
        lost.pop("Clipping", None)
    return lost


def _daily_budget(months: Sequence[float], day: date) -> float:
    """Wh, from the month's kWh."""
    return 1000 * months[day.month - 1] / monthrange(day.year, day.month)[1]


def _gaps(hours: Hours, account: Account, member: Member, period: slice) -> list[Row]:
    """As far as they lie in the period. They begin and end with an hour."""
    found = []
    for gap in account.gaps:
        rows = slice(max(gap.rows.start, period.start), min(gap.rows.stop, period.stop))
        if not (sunny := account.silence.sunny[rows].sum()):
            continue
        credited, lost = (one[rows].sum() / HOUR for one in (account.credited, account.cost))
        is_known = gap.verdict != "unknown"
        found.append(
            {"site": member.site, "inverter": member.inverter, "verdict": gap.verdict}
            | {"from": int(hours.starts[rows.start]), "to": int(hours.starts[rows.stop - 1]) + HOUR}
            | {"sunny_hours": sunny / HOUR, "filled_wh": credited if is_known else None}
            | {"lost_energy_wh": lost if is_known else None}
            | {"planned": bool(account.planned_cost[rows].any())}
            | {"by_usual_day": bool(gap.down and account.silence.estimated[rows].any())}
        )
    return found

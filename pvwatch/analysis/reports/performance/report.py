"""Puts the performance report together."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime

from pvwatch.analysis.reports.performance import charts, figures
from pvwatch.analysis.reports.performance.incidents import incidents, with_local_times
from pvwatch.analysis.reports.performance.ledger import Ledger, ledger_of, together
from pvwatch.analysis.reports.performance.notes import notes
from pvwatch.analysis.reports.performance.tables import tables
from pvwatch.analysis.reports.periods import Period, daily_sums
from pvwatch.analysis.reports.statistics import MAX_CHARTS, missing
from pvwatch.analysis.reports.subjects import FLEET, Member, Subject, Subjects
from pvwatch.analysis.reports.table import Report, Row
from pvwatch.config.schema import Config
from pvwatch.engine.yields.formulas import added
from pvwatch.store import Store


def performance(
    store: Store,
    config: Config,
    units: Sequence[str],
    period: Period,
    now: float,
    for_page: bool = False,
) -> Report:
    """About these units, or else about every site. `rows` has each of their inverters."""
    every = Subjects(config)
    leading = every.chosen(units) if units else _whole(every)
    members = list(dict.fromkeys(member for subject in leading for member in subject.members))
    inverters = [Subject(m.site, m.inverter, (m,), m.tz) for m in members]
    dates = store.dates()
    held = Period(date.fromisoformat(dates[0]), date.fromisoformat(dates[1]), "") if dates else None
    own = _ledgers(store, config, every.members, members, period, now, held)
    ledgers = {s: together([own[m] for m in s.members]) for s in (*inverters, *leading)}
    ledgers = {subject: ledger for subject, ledger in ledgers.items() if ledger.days}
    leading = [subject for subject in leading if subject in ledgers]
    rows = {s: _row(store, s, ledger, period, now) for s, ledger in ledgers.items()}
    _share_causes(list(rows.values()))
    days = {subject: _days(subject, ledgers[subject], period) for subject in leading}
    gaps = [(member, gap) for member in members for gap in own[member].gaps]
    found = {
        "rows": [row for subject, row in rows.items() if subject.inverter],
        "totals": [row for subject, row in rows.items() if not subject.inverter],
        "losses": [
            subject.keys | loss | {"currency": ledgers[subject].currency}
            for subject in leading
            for loss in figures.losses(ledgers[subject].totals())
        ],
        "incidents": incidents(store, config, members, period, (gap for _, gap in gaps)),
        "gaps": [with_local_times(gap, member.tz) for member, gap in gaps],
        "days": [row for own_days in days.values() for row in own_days],
    }
    pictures = []
    for subject in leading[: MAX_CHARTS // 2]:
        if rows[subject]["expected_wh"]:
            pictures.append(charts.waterfall(subject.name, ledgers[subject].totals()))
        pictures.append(charts.day_by_day(subject.name, days[subject]))
    remarks = notes(own) + missing(store, inverters, found["rows"], period)
    if held and rows and (held.first > period.first or held.last < period.last):
        remarks.append(
            f"The store holds {held.first} to {held.last}. Availability and any budget are for "
            "that part of the period."
        )
    shown = tables(found, [rows[subject] for subject in leading], for_page)
    about = f" of {leading[0].name}" if len(leading) == 1 else ""
    return Report(f"Performance{about}, {period.name}", shown, pictures, remarks)


def _whole(every: Subjects) -> list[Subject]:
    sites = [every.named(site) for site in dict.fromkeys(member.site for member in every.members)]
    return [every.named(FLEET), *sites] if len(sites) > 1 else sites


def _ledgers(
    store: Store,
    config: Config,
    fleet: Sequence[Member],
    members: Sequence[Member],
    period: Period,
    now: float,
    held: Period | None,
) -> dict[Member, Ledger]:
    site_p0 = dict.fromkeys(config.sites, 0.0)
    for member in fleet:
        site_p0[member.site] += member.p0
    ledgers = {}
    for member in members:
        until = min(now, held.bounds(member.tz)[1]) if held else 0
        site, share = config.sites[member.site], member.p0 / site_p0[member.site]
        ledgers[member] = ledger_of(store, member, site, share, period, until)
    return ledgers


def _row(store: Store, subject: Subject, ledger: Ledger, period: Period, now: float) -> Row:
    today = datetime.fromtimestamp(now, subject.tz).date()
    sums, totals = added(daily_sums(store, subject, period, today).values()), ledger.totals()
    row = subject.keys | {"period": period.name, "p0": ledger.p0} | figures.measured(sums)
    return row | figures.accounted(totals, ledger.p0) | _losses(totals, ledger.currency)


def _losses(totals: Mapping[str, float], currency: str | None) -> Row:
    """As keys of a row, so that CSV has them too."""
    losses = figures.losses(totals)
    prices = [loss["money"] for loss in losses]
    return {
        "loss_wh": sum(loss["energy_wh"] for loss in losses) if losses else None,
        "loss_money": sum(prices) if prices and None not in prices else None,
        "currency": currency,
    } | {f"loss_{loss['cause']}_wh": loss["energy_wh"] for loss in losses}


def _share_causes(rows: list[Row]) -> None:
    """A cause that struck only other units cost this one nothing, which is not unknown."""
    keys = dict.fromkeys(key for row in rows for key in row)
    for row in rows:
        is_judged = row["expected_wh"] is not None
        row |= {key: 0.0 if is_judged else None for key in keys if key not in row}


def _days(subject: Subject, ledger: Ledger, period: Period) -> list[Row]:
    """Those that were watched."""
    columns = {name: values.tolist() for name, values in ledger.days.items()}
    return [
        subject.keys
        | {"date": str(day)}
        | figures.accounted({name: values[n] for name, values in columns.items()}, ledger.p0)
        for n, day in enumerate(period.days)
        if columns["watched"][n]
    ]

"""The soiling report's tables, charts and notes."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from pvwatch.analysis.reports import chart
from pvwatch.analysis.reports.periods import Period
from pvwatch.analysis.reports.statistics import MAX_CHARTS, UNIT
from pvwatch.analysis.reports.table import Column, Report, Row, Table
from pvwatch.analysis.studies import stored_hours
from pvwatch.analysis.studies.plants import Notes, Plant
from pvwatch.analysis.studies.soiling.estimate import (
    CONFIDENCE,
    CONTEXT,
    Estimate,
    estimate,
    interval,
)
from pvwatch.analysis.studies.soiling.index import Hourly
from pvwatch.analysis.studies.soiling.washes import EPOCH, logged_washes
from pvwatch.errors import InputError
from pvwatch.store import Store

_RATIO_KEYS = ("soiling_ratio", "low", "high")
_LOST_KEYS = ("lost_wh", "lost_wh_low", "lost_wh_high")
_RATIO = [Column(key, key.replace("_", " "), ".3f") for key in _RATIO_KEYS]
_LOST = [
    Column(key, title, ",.1f", 1e-3)
    for key, title in zip(_LOST_KEYS, ("lost kWh", "low", "high"), strict=True)
]
_ROWS = [
    *(UNIT, *_RATIO, *_LOST, Column("rate_percent_per_day", "%/day", ".2f")),
    *(Column("cleanings", "cleanings", ".0f"), Column("days", "days", ".0f")),
]
_CLEANINGS = [UNIT, Column("date", "date"), Column("source", "known from")]
_FALL = (
    "The performance fell at once on {}, by a fault or a dust storm. The days until it rose again "
    "are left out."
)
_MEANING = (
    "The soiling ratio is the output over that of the plant just after a logged wash, or else at "
    "its cleanest. Dirt that never comes off is not seen, nor dirt that {} gathers as well."
)


def soiling(store: Store, plants: Sequence[Plant], period: Period, washed: Plant | None) -> Report:
    if washed:
        plants = _beside(plants, washed)
    around = Period(period.first - timedelta(CONTEXT), period.last + timedelta(CONTEXT), "")
    first, last = ((day - EPOCH).days for day in (period.first, period.last))
    reference = _hourly(store, washed, around) if washed else None
    notes, rows, days, cleanings = Notes(), [], [], []
    charts: list[chart.Chart] = []
    for plant in plants:
        hourly = _hourly(store, plant, around)
        hourly = hourly.against(reference) if reference else hourly
        found = estimate(hourly, logged_washes(store, plant), first, last, bool(washed))
        rows.append(plant.keys | _summary(found))
        days += (own := [plant.keys | row for row in _days(found)])
        cleanings += [
            plant.keys | {"date": _date(day), "source": source}
            for day, source in sorted(found.cleanings.items())
        ]
        has_data = ((hourly.days >= first) & (hourly.days <= last)).any()
        for text in _remarks(found) if has_data else [stored_hours.NO_DATA]:
            notes.add(plant.address, text)
        if found.measured and len(charts) < MAX_CHARTS:
            charts.append(_chart(plant, found, own))
    meaning = _MEANING.format(washed.address if washed else "the irradiance sensor")
    return Report(
        f"Soiling, {period.name}",
        [
            Table(f"Soiling and its cost, with the {CONFIDENCE} % interval", _ROWS, rows),
            Table("Cleanings", _CLEANINGS, cleanings, "cleanings"),
            Table("Days", [], days, "days"),
        ],
        charts,
        notes.lines() + [meaning] * bool(days),
    )


def _beside(plants: Sequence[Plant], washed: Plant) -> list[Plant]:
    site = washed.member.site
    if not (beside := [p for p in plants if p.member.site == site and p.address != washed.address]):
        raise InputError(
            f"No other inverter of {site} is chosen, and {washed.address} can only be compared "
            "with one under the same sky. Name the soiled one with --unit."
        )
    return beside


def _hourly(store: Store, plant: Plant, period: Period) -> Hourly:
    hours = stored_hours.hours(store, plant, period)
    return Hourly.of(hours, plant, stored_hours.alerts_of(store, plant, period))


def _summary(found: Estimate) -> Row:
    row: Row = dict.fromkeys((*_RATIO_KEYS, *_LOST_KEYS, "rate_percent_per_day"))
    if found.days:
        row |= zip(_RATIO_KEYS, interval(found.ratio()).clip(max=1), strict=True)
        row |= zip(_LOST_KEYS, interval(found.lost()).clip(min=0), strict=True)
        row["rate_percent_per_day"] = 100 * max(float(np.median(found.rates)), 0.0)
    return row | {"cleanings": len(found.cleanings), "days": sum(map(len, found.days))}


def _days(found: Estimate) -> list[Row]:
    return [
        {"date": _date(day), "performance": found.measured.get(day)}
        | dict(zip(_RATIO_KEYS, ratio, strict=True))
        | {"lost_wh": wh}
        for days, ratios, lost in zip(found.days, found.ratios, found.lost_wh, strict=True)
        for day, ratio, wh in zip(
            days.tolist(), interval(ratios).clip(max=1).T, interval(lost)[0].clip(0), strict=True
        )
    ]


def _remarks(found: Estimate) -> list[str]:
    partly = "For a part of the period: " * bool(found.days)
    falls = ", ".join(map(_date, sorted(set(found.falls))))
    return [partly + reason for reason in found.reasons] + [_FALL.format(falls)] * bool(falls)


def _chart(plant: Plant, found: Estimate, days: list[Row]) -> chart.Chart:
    # The points are scaled to lie about the line, since the index has a level of its own.
    levels = [row["performance"] / row["soiling_ratio"] for row in days if row["performance"]]
    measured = np.array(list(found.measured.values()))
    measured /= np.median(levels or measured)
    dates = list(map(_date, found.measured))
    traces = [chart.points("daily performance", dates, measured, color=chart.GREY, size=4)]
    if days:
        by_date = {row["date"]: row for row in days}
        dates = list(map(_date, range(found.days[0][0], found.days[-1][-1] + 1)))
        for key, column in zip(_RATIO_KEYS, _RATIO, strict=True):
            values = np.array([by_date.get(day, {}).get(key, np.nan) for day in dates])
            width = 2.5 if key == "soiling_ratio" else 0.7
            traces.append(chart.line(column.title, dates, values, color=chart.BLUE, width=width))
    for source, color in (("logbook", chart.GREEN), ("data", chart.ORANGE)):
        if own := [_date(day) for day, known in found.cleanings.items() if known == source]:
            style = {"color": color, "symbol": "triangle-down", "size": 11}
            traces.append(
                chart.points(f"cleaning, from the {source}", own, [1] * len(own), **style)
            )
    return chart.Chart(f"Soiling of {plant.address}", traces, y_title="share of the clean output")


def _date(day: int) -> str:
    return str(EPOCH + timedelta(day))

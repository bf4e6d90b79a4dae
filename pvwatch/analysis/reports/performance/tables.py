"""How the report's rows are shown to people."""

from collections.abc import Sequence

from pvwatch.analysis.reports.performance import words
from pvwatch.analysis.reports.performance.incidents import NOTE
from pvwatch.analysis.reports.statistics import UNIT
from pvwatch.analysis.reports.table import Column, Row, Table

LONGEST_PRINTED = 62  # rows, about a page; a longer table of days or gaps is folded away


def _kwh(key: str, title: str, sign: str = "") -> Column:
    return Column(key, f"{title} kWh".strip(), f"{sign},.1f", 1e-3)


def _time(key: str) -> Column:
    """A format keeps the date and the time on one line."""
    return Column(key, key, "s", read=lambda row: (row[key] or "")[:16].replace("T", " "))


def _story(row: Row) -> str:
    said = ": ".join(filter(None, (words.cause(row["name"]).capitalize(), row["summary"])))
    is_open = row["to"] is None and row["name"] != NOTE
    return " — ".join([said + " (still open)" * is_open, *row["notes"]])


_EXPECTED, _INDEX = _kwh("expected_wh", "expected"), Column("performance_index", "index", ".1%")
_MADE, _FILLED = _kwh("energy_wh", "energy"), _kwh("filled_wh", "filled in")
_BY_TIME = Column("availability_time", "available by time", ".1%")
_UNKNOWN = Column("unknown_hours", "unknown h", ",.1f")
_SUMMARY = [
    UNIT,
    Column("p0", "rated kWp", ",.1f", 1e-3),
    _MADE,
    _EXPECTED,
    _INDEX,
    Column("PR", "PR", ".1%"),
    _BY_TIME,
    Column("availability_time_adjusted", "adjusted", ".1%"),
    _UNKNOWN,
]
_ENERGY = [
    UNIT,
    _kwh("energy_ac_wh", "measured"),
    _FILLED,
    _EXPECTED,
    _INDEX,
    Column("irradiation_wh_m2", "irradiation kWh/m²", ",.1f", 1e-3),
    Column("Yf", "yield kWh/kWp", ",.1f"),
    Column("PR", "PR", ".1%"),
    Column("PR_25C", "PR 25 °C", ".1%"),
]
_AVAILABILITY = [
    UNIT,
    Column("availability_time", "by time", ".1%"),
    Column("availability_time_adjusted", "adjusted", ".1%"),
    Column("availability_energy", "by energy", ".1%"),
    Column("availability_energy_adjusted", "adjusted", ".1%"),
    Column("down_hours", "down h", ",.1f"),
    Column("excluded_hours", "of it excluded h", ",.1f"),
    _UNKNOWN,
    Column("coverage", "coverage", ".1%"),
]
_BUDGET = [
    UNIT,
    _kwh("budget_wh", "budget"),
    _kwh("budget_weather_wh", "weather", "+"),
    _kwh("budget_plant_wh", "plant", "+"),
    _kwh("budget_unknown_wh", "unknown time", "+"),
    _MADE,
]
_LOSSES = [
    UNIT,
    Column("cause", "cause", read=lambda row: words.cause(row["cause"])),
    _kwh("energy_wh", ""),
    Column("share", "of expected", ".1%"),
]
_MONEY = [Column("money", "worth", ",.2f"), Column("currency", "")]
_INCIDENTS = [
    Column("unit", "unit"),
    _time("from"),
    _time("to"),
    _kwh("lost_energy_wh", "lost"),
    Column("summary", "what happened, and notes", read=_story),
]
_GAPS = [
    UNIT,
    _time("from"),
    _time("to"),
    Column("sunny_hours", "sunny h", ",.1f"),
    Column("verdict", "by the counter", read=lambda row: words.VERDICTS[row["verdict"]]),
    _FILLED,
    _kwh("lost_energy_wh", "lost"),
]
_DAYS = [UNIT, Column("date", "date"), _MADE, _EXPECTED, _INDEX, _FILLED, _BY_TIME, _UNKNOWN]


def tables(found: dict[str, list[Row]], leading: Sequence[Row], for_page: bool) -> list[Table]:
    """`found` has the rows by their key in JSON. `leading` are those that the report is about."""
    every = found["rows"] + found["totals"] * (len(found["rows"]) > 1)
    budgeted = [row for row in leading if row["budget_wh"] is not None]
    priced = any(row["money"] is not None for row in found["losses"])

    def listed(title: str, columns: list[Column], key: str) -> Table:
        return Table(title, columns, found[key], key, is_long=len(found[key]) > LONGEST_PRINTED)

    return [
        Table("", [], found["rows"]),
        Table("", [], found["totals"], "totals"),
        Table("In short", _SUMMARY * for_page, list(leading), None, leads=True),
        Table("The budget, and what moved the energy from it", _BUDGET, budgeted, None, leads=True),
        Table("Energy", _ENERGY, every, None),
        Table("Availability and data", _AVAILABILITY, every, None),
        Table("Losses by cause", _LOSSES + _MONEY * priced, found["losses"], "losses"),
        Table("Incidents, in each site's time", _INCIDENTS, found["incidents"], "incidents"),
        listed("Gaps in the readings, to the hour", _GAPS, "gaps"),
        listed("Days", _DAYS * for_page, "days"),
        *[words.legend()] * for_page,
    ]

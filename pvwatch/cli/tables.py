"""Days and alerts as tables for a terminal."""

from collections.abc import Sequence
from datetime import datetime, tzinfo

from rich import box
from rich.console import Console
from rich.table import Table

from pvwatch.analysis.reports import dc_only
from pvwatch.analysis.reports.table import Column, Report
from pvwatch.config.addresses import qualifiers, subject
from pvwatch.config.schema import Config
from pvwatch.durations import spoken
from pvwatch.engine.results import Alert, DaySums
from pvwatch.engine.yields.formulas import yields
from pvwatch.store import Entry

UNKNOWN = "–"
SHOWN_OF_ID = 8  # characters
_DAY_COLUMNS = [
    *(Column(name, name, ".3f") for name in ("Yr", "YT", "Ya", "Yf", "Lct", "Lcm", "Ls", "PR")),
    Column("PR_dc", "Ya/Yr", ".3f"),
    Column("energy_ac_wh", "kWh", ".2f", 1e-3),
    Column("coverage", "coverage", ".0%"),
]
_NEVER_WRAP = 10_000  # columns; a table that is too wide scrolls, rather than losing digits


def console(stderr: bool = False) -> Console:
    """Names from a config are text, not markup."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def print_days(days: Sequence[DaySums]) -> None:
    table = Table("date", "inverter", box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    rows = [yields(day.sums) for day in days]
    columns = dc_only.fitted(_DAY_COLUMNS, rows)
    for column in columns:
        table.add_column(column.title, justify="right")
    for day, row in zip(days, rows, strict=True):
        table.add_row(day.date, f"{day.site}/{day.inverter}", *(c.text(row) for c in columns))
    out = console()
    out.print("Daily yields and losses, in hours (kWh/kWp)\n", style="bold")
    out.width = _NEVER_WRAP
    out.print(table)
    for note in dc_only.notes(rows):
        out.print(f"\n{note}")


def print_alerts(
    alerts: Sequence[Alert], config: Config, logbook: Sequence[Entry] | None = None
) -> None:
    """With the `logbook` they are stored ones, whose ids its commands take."""
    out = console()
    if not alerts:
        out.print("No alerts")
        return
    out.print("Alerts, in each site's time\n", style="bold")
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    ids = [] if logbook is None else ["id"]
    for name in ("since", "alert", "severity", "unit", "lasted", "lost kWh", *ids, "summary"):
        table.add_column(name, justify="right" if name in ("lasted", "lost kWh") else "left")
    marks = {
        entry.alert: f" ({word} by {entry.who})"
        for kind, word in (("ack", "acknowledged"), ("dismiss", "dismissed"))
        for entry in logbook or ()
        if entry.kind == kind
    }
    for alert in alerts:
        since = datetime.fromtimestamp(alert.since, zone_of(alert, config))
        renamed = f" (superseded by {alert.superseded_by})" if alert.superseded_by else ""
        table.add_row(
            f"{since:%Y-%m-%d %H:%M:%S}",
            alert.name + qualifiers(alert.labels),
            alert.severity,
            subject(alert.labels),
            "open" if alert.resolved is None else spoken(alert.resolved - alert.since),
            _number(alert.lost_energy_wh and alert.lost_energy_wh / 1000, ".2f"),
            *([] if logbook is None else [alert.id[:SHOWN_OF_ID]]),
            alert.summary + renamed + marks.get(alert.id, ""),
        )
    out.width = _NEVER_WRAP
    out.print(table)


def print_entries(entries: Sequence[Entry], config: Config, if_none: str) -> None:
    out = console()
    if not entries:
        out.print(if_none)
        return
    out.print("Logbook, in each site's time\n", style="bold")
    names = ("at", "until", "entry", "unit", "alert", "who", "text")
    table = Table(*names, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for entry in entries:
        zone = config.zone_of(entry.unit.partition("/")[0])
        times = (
            f"{datetime.fromtimestamp(time, zone):%Y-%m-%d %H:%M}" if time else ""
            for time in (entry.start, entry.end)
        )
        alert = (entry.alert or "")[:SHOWN_OF_ID]
        table.add_row(*times, entry.kind, entry.unit, alert, entry.who, entry.text)
    out.width = _NEVER_WRAP
    out.print(table)


def print_report(report: Report) -> None:
    out = console()
    out.print(report.title, style="bold", soft_wrap=True)
    out.width = _NEVER_WRAP
    for shown in report.tables:
        if not (shown.rows and shown.columns):
            continue
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for column in shown.columns:
            table.add_column(column.title, justify="right" if column.format else "left")
        for row in shown.rows:
            table.add_row(*(column.text(row) for column in shown.columns))
        out.print(f"\n{shown.title}\n")
        out.print(table)
    if report.notes:
        out.print("", *report.notes, sep="\n", soft_wrap=True)


def zone_of(alert: Alert, config: Config) -> tzinfo:
    return config.zone_of(alert.labels.get("site"))


def _number(value: float | None, spec: str) -> str:
    return UNKNOWN if value is None else format(value, spec)

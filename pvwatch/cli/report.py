"""`pvwatch report`"""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pvwatch.cli.options import DEFAULT_CONFIG, AsJson, ConfigPath, StateDir
from pvwatch.cli.output import AsCsv, HtmlFile, emit
from pvwatch.errors import InputError

if TYPE_CHECKING:
    from pvwatch.analysis.reports.periods import Period
    from pvwatch.analysis.reports.subjects import Subject
    from pvwatch.config.schema import Config
    from pvwatch.store import Store

app = typer.Typer(help="Tables and diagrams from the store.", no_args_is_help=True)

Units = Annotated[
    list[str] | None,
    typer.Option(
        "--unit",
        help="An inverter like lab/inv1, a site, or fleet; may be repeated.",
        show_default="every inverter",
    ),
]
When = Annotated[
    str | None, typer.Argument(metavar="[PERIOD]", help="Like 2025, 2025-10 or 2025-10-02.")
]
First = Annotated[str | None, typer.Option("--from", help="The first year, month or day.")]
Last = Annotated[str | None, typer.Option("--to", help="The last year, month or day.")]


@contextmanager
def opened(
    config_path: Path, state_dir: Path | None, units: list[str] | None
) -> Iterator[tuple["Config", "Store", list["Subject"]]]:
    from pvwatch.analysis.reports.subjects import Subjects
    from pvwatch.config.load import load_config
    from pvwatch.store import Store

    config = load_config(config_path)
    subjects = Subjects(config).chosen(units or [])
    with Store(state_dir or config.state_dir, read_only=True) as store:
        store.adopt(config)
        for note in store.unclaimed(config):
            print(note, file=sys.stderr)
        yield config, store, subjects


def any_period(store: "Store", when: str | None, first: str | None, last: str | None) -> "Period":
    """By default, all that the store holds."""
    from pvwatch.analysis.reports.periods import Period, parse_period

    if when:
        if first or last:
            raise InputError("Give a period, or --from and --to, but not both.")
        return parse_period(when)
    held = _dates(store)
    begins, ends = parse_period(first or held[0]).first, parse_period(last or held[1]).last
    if begins > ends:
        raise InputError(f"{begins} is after {ends}. The store holds {held[0]} to {held[1]}.")
    return Period(begins, ends, f"{begins} to {ends}")


def _dates(store: "Store") -> tuple[str, str]:
    today = time.strftime("%Y-%m-%d")
    return store.dates() or (today, today)


def _one(store: "Store", kind: str, when: str | None) -> "Period":
    """By default, the latest in the store."""
    from pvwatch.analysis.reports.periods import EXAMPLES, parse_period

    return parse_period(when or _dates(store)[1][: len(EXAMPLES[kind])], kind)


def _add_statistic(kind: str, bar: str, example: str) -> None:
    @app.command(kind, help=f"The {kind} statistic: normalized yields and losses of each {bar}.")
    def command(
        when: Annotated[
            str | None,
            typer.Argument(
                metavar=f"[{kind.upper()}]", help=f"Like {example}.", show_default="the latest"
            ),
        ] = None,
        config_path: ConfigPath = DEFAULT_CONFIG,
        state_dir: StateDir = None,
        units: Units = None,
        as_json: AsJson = False,
        as_csv: AsCsv = False,
        html: HtmlFile = None,
    ) -> None:
        from pvwatch.analysis.reports.statistics import statistic

        with opened(config_path, state_dir, units) as (_, store, subjects):
            report = statistic(store, subjects, kind, _one(store, kind, when), time.time())
        emit(report, as_json, as_csv, html)


_add_statistic("year", "month", "2025")
_add_statistic("month", "day", "2025-10")
_add_statistic("day", "hour", "2025-10-02")


@app.command()
def diagram(
    when: Annotated[
        str | None,
        typer.Argument(metavar="[DAY]", help="Like 2025-10-02.", show_default="the latest"),
    ] = None,
    first: Annotated[str | None, typer.Option("--from", help="A time of day, like 13:30.")] = None,
    last: Annotated[str | None, typer.Option("--to", help="A time of day, like 13:50.")] = None,
    config_path: ConfigPath = DEFAULT_CONFIG,
    state_dir: StateDir = None,
    units: Units = None,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
    html: HtmlFile = None,
) -> None:
    """The normalized day diagram: yr, yT, ya, yf, lcm and pr by the minute."""
    from pvwatch.analysis.reports.diagram import day_diagram

    with opened(config_path, state_dir, units) as (_, store, subjects):
        report = day_diagram(store, subjects, _one(store, "day", when), time.time(), (first, last))
    emit(report, as_json, as_csv, html)


@app.command()
def performance(
    when: When = None,
    first: First = None,
    last: Last = None,
    config_path: ConfigPath = DEFAULT_CONFIG,
    state_dir: StateDir = None,
    units: Units = None,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
    html: HtmlFile = None,
) -> None:
    """Energy against the expectation, availability, losses and incidents, for a client."""
    from pvwatch.analysis.reports.performance.report import performance

    with opened(config_path, state_dir, units) as (config, store, _):
        period = any_period(store, when, first, last)
        report = performance(store, config, units or [], period, time.time(), bool(html))
    emit(report, as_json, as_csv, html)


@app.command()
def losses(
    when: When = None,
    first: First = None,
    last: Last = None,
    config_path: ConfigPath = DEFAULT_CONFIG,
    state_dir: StateDir = None,
    units: Units = None,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
    html: HtmlFile = None,
) -> None:
    """Where the energy went, from Yr down to Yf, by cause."""
    from pvwatch.analysis.reports.losses import losses

    with opened(config_path, state_dir, units) as (_, store, subjects):
        report = losses(store, subjects, any_period(store, when, first, last), time.time())
    emit(report, as_json, as_csv, html)

"""`pvwatch export`"""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from pvwatch.cli.options import DEFAULT_CONFIG, ConfigPath, StateDir
from pvwatch.cli.report import First, Last, When, any_period, opened
from pvwatch.errors import InputError


class Step(StrEnum):
    minute = "minute"
    hour = "hour"
    day = "day"


def export(
    when: When = None,
    first: First = None,
    last: Last = None,
    step: Annotated[Step, typer.Option(help="The time that a row stands for.")] = Step.hour,
    units: Annotated[
        list[str] | None,
        typer.Option(
            "--unit",
            help="Any unit, like lab/inv1 or lab/roof; a site; or fleet. May be repeated.",
            show_default="every inverter",
        ),
    ] = None,
    parts: Annotated[
        bool, typer.Option("--parts", help="Add their sensors, MPP inputs, strings and modules.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A .csv or .parquet file.",
            show_default="print CSV",
        ),
    ] = None,
    config_path: ConfigPath = DEFAULT_CONFIG,
    state_dir: StateDir = None,
) -> None:
    """Measured channels, normalized values and expected power, as CSV or Parquet."""
    from pvwatch.analysis.extract import files
    from pvwatch.analysis.extract.table import Extract
    from pvwatch.analysis.extract.units import chosen_units

    suffix = output.suffix.lower() if output else ".csv"
    if suffix not in (".csv", ".parquet"):
        raise InputError(f"{output} names no format. End the name with .csv or .parquet.")
    with opened(config_path, state_dir, None) as (config, store, _):
        chosen, period = (
            chosen_units(config, units or [], parts),
            any_period(store, when, first, last),
        )
        extract = Extract(config, chosen, period, step.value, as_text=suffix == ".csv")
        table = extract.schema, extract.pieces(store)
        if output is None:
            files.write_csv(*table, sys.stdout)
        elif suffix == ".csv":
            with files.whole_or_absent(output) as path, path.open("w", encoding="utf-8") as text:
                files.write_csv(*table, text)
        else:
            with files.whole_or_absent(output) as path, path.open("wb") as binary:
                files.write_parquet(*table, binary)
    for line in extract.notes.lines() + [f"Wrote {output}"] * bool(output):
        print(line, file=sys.stderr)

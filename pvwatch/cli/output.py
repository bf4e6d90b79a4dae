"""The ways in which a report leaves a command."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pvwatch.errors import Failure, InputError

if TYPE_CHECKING:
    from pvwatch.analysis.reports.table import Report

AsCsv = Annotated[bool, typer.Option("--csv", help="Print CSV.")]
HtmlFile = Annotated[
    Path | None,
    typer.Option("--html", metavar="FILE", help="Write one page with charts, which opens offline."),
]


def emit(report: "Report", as_json: bool, as_csv: bool, html: Path | None) -> None:
    from pvwatch.analysis.reports import formats
    from pvwatch.cli.tables import print_report

    if as_json and as_csv:
        raise InputError("Choose --json or --csv, not both.")
    if html:
        _write_page(report, html)
    if as_json:
        print(formats.as_json(report))
    elif as_csv:
        print(formats.as_csv(report), end="")
        print("".join(f"{note}\n" for note in report.notes), end="", file=sys.stderr)
    elif not html:
        print_report(report)


def _write_page(report: "Report", file: Path) -> None:
    from pvwatch.analysis.reports.html import as_html

    try:
        # `--html *.csv`, or a forgotten name, must not cost the user a file of data.
        if file.is_file() and file.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"{file} exists and is no page. Give --html a name like report.html.")
        file.write_text(as_html(report), encoding="utf-8")
    except OSError as error:
        raise Failure(f"Cannot write {file}: {error.strerror}. Name another file.") from None
    print(f"Wrote {file}", file=sys.stderr)

"""A report as one page that needs no other file, and the parts that the daemon's pages share."""

import json
from collections.abc import Iterable
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from pvwatch.analysis.reports.chart import Chart
from pvwatch.analysis.reports.table import Report, plain

_HERE = Path(__file__).parent


@cache
def assets() -> dict[str, Path]:
    """The style sheet and the scripts, by file name."""
    plotly = distribution("plotly").locate_file("plotly/package_data/plotly.min.js")
    return {path.name: path for path in (Path(str(plotly)), *(_HERE / "static").iterdir())}


def environment(further: Iterable[Path] = ()) -> Environment:
    made = Environment(
        loader=FileSystemLoader([*further, _HERE / "templates"]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    made.filters["figure"] = _figure
    return made


def as_html(report: Report) -> str:
    inline: dict[str, Any] = {
        name: Markup(path.read_text(encoding="utf-8")) for name, path in assets().items()
    }
    return environment().get_template("report.html").render(report=report, inline=inline)


def _figure(chart: Chart) -> Markup:
    text = json.dumps(plain(chart.figure()), separators=(",", ":"), allow_nan=False)
    return Markup(text.replace("<", "\\u003c"))  # so that no name can end the script element

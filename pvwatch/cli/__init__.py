"""The command line. Each command imports what it needs when it runs, so that --help is quick."""

import sys

import typer

from pvwatch.cli import iv, report, rules, studies
from pvwatch.cli.accept import accept
from pvwatch.cli.alerts import alerts
from pvwatch.cli.backup import backup
from pvwatch.cli.check import check
from pvwatch.cli.demo import demo
from pvwatch.cli.discover import discover
from pvwatch.cli.logbook import ack, dismiss, maintenance, note
from pvwatch.cli.replay import replay
from pvwatch.cli.run import run
from pvwatch.cli.simulate import simulate
from pvwatch.errors import Failure

app = typer.Typer(
    help="Watches photovoltaic plants: normalized yields and fault alerts.",
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"]},
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (demo, run, replay, discover, check, alerts, accept, backup, simulate):
    app.command()(command)
for entry in (ack, note, dismiss, maintenance):
    app.command(rich_help_panel="Logbook")(entry)
for study in studies.COMMANDS:
    report.app.command()(study)
app.add_typer(report.app, name="report")
app.add_typer(iv.app, name="iv")
app.add_typer(rules.app, name="rules")


def main() -> None:
    try:
        app()
    except Failure as failure:
        print(f"error: {failure}", file=sys.stderr)
        sys.exit(failure.exit_status)

"""The command line. Each command imports what it needs when it runs, so that --help is quick."""

import sys

import typer

from pvwatch.errors import Failure

app = typer.Typer(
    help="Watches photovoltaic plants: normalized yields and fault alerts.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@app.callback()
def _commands() -> None:
    """Watches photovoltaic plants: normalized yields and fault alerts."""


def main() -> None:
    try:
        app()
    except Failure as failure:
        print(f"error: {failure}", file=sys.stderr)
        sys.exit(failure.exit_status)

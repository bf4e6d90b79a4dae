"""`pvwatch rules list`, `new` and `try`"""

import json
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pvwatch.cli.options import DEFAULT_CONFIG, AsJson, ConfigPath
from pvwatch.errors import InputError

if TYPE_CHECKING:
    from pvwatch.config.schema import Config
    from pvwatch.engine.rules.api import Rule

app = typer.Typer(help="List, write and backtest detectors.", no_args_is_help=True)


@app.command("list")
def list_rules(config_path: ConfigPath = DEFAULT_CONFIG, as_json: AsJson = False) -> None:
    """Show each detector's source, needs and options."""
    from pvwatch.cli import setup, tables
    from pvwatch.detectors import BUILT_IN
    from pvwatch.plugins.modules import from_packages

    if config_path == DEFAULT_CONFIG and not config_path.exists():
        config, rules = None, [*BUILT_IN, *from_packages()]
    else:
        config, loaded = setup.load(config_path)
        rules = list(loaded)
    entries = [_entry(rule, config) for rule in rules]
    if as_json:
        print(json.dumps({"detectors": entries}, indent=2, default=str))
        return
    out = tables.console()
    for entry in entries:
        state = "" if entry["enabled"] else ", disabled"
        out.print(entry["name"], style="bold", end="  ")
        out.print(f"{entry['severity']}{state}, {entry['source']}", soft_wrap=True)
        for check in entry["checks"]:
            needs = ", ".join(check["needs"]) or "nothing"
            out.print(
                f"  each {check['level']}: needs {needs}; hold {check['hold']:g} s", soft_wrap=True
            )
        if options := ", ".join(f"{key}={value}" for key, value in entry["options"].items()):
            out.print(f"  options: {options}", soft_wrap=True)


def _entry(rule: "Rule", config: "Config | None") -> dict[str, Any]:
    """With the settings of the config's top level, where there is a config."""
    from pvwatch.engine.rules.settings import general_settings

    settings = [general_settings(config, rule, check) for check in rule.checks]
    return {
        "name": rule.name,
        "source": rule.source,
        "enabled": settings[0].enabled,
        "severity": settings[0].severity,
        "explains": list(rule.explains),
        "checks": [
            {
                "level": check.level,
                "needs": [*check.needs, *check.has],
                "hold": own.hold,
                "clear_after": own.clear_after,
            }
            for check, own in zip(rule.checks, settings, strict=True)
        ],
        "options": {key: value for own in settings for key, value in own.options},
    }


@app.command()
def new(
    name: Annotated[str, typer.Argument(help="The alert's name, such as HotCabinet.")],
    folder: Annotated[Path, typer.Option("--dir", help="The plug-in folder.")] = Path("plugins"),
) -> None:
    """Write a working rule and its test, to be edited."""
    from shlex import quote

    from pvwatch.detectors import BUILT_IN
    from pvwatch.engine.rules.declaration import RuleError, check_name
    from pvwatch.plugins.catalogue import OWN_ALERTS
    from pvwatch.plugins.template import alert_name, write_rule

    name = alert_name(name)
    try:
        check_name(name)
    except RuleError as error:
        raise InputError(str(error)) from None
    if name in (*(rule.name for rule in BUILT_IN), *OWN_ALERTS):
        raise InputError(f"{name} is built in. Choose another name.")
    rule_file, test_file = write_rule(name, folder)
    print(
        f"Wrote {rule_file} and {test_file}.\n\n"
        f"Test it:      pytest {quote(str(test_file))}\n"
        f"Backtest it:  pvwatch rules try {quote(str(rule_file))} FILE... -c config.yaml\n"
        "Run it:       list its folder under `plugins:` in the config, and restart pvwatch"
    )


@app.command("try")
def try_rule(
    wanted: Annotated[
        str, typer.Argument(metavar="RULE", help="A detector's name, or a plug-in's .py file.")
    ],
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Logger files.")],
    config_path: ConfigPath = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Backtest one rule on logger files: when it would have fired, and for how long."""
    from pvwatch.cli import setup, tables
    from pvwatch.compiled import announcing
    from pvwatch.ingest.files import open_files
    from pvwatch.ingest.files.formats.evidence_csv import fitted_to_evidence
    from pvwatch.plugins.modules import own_traceback
    from pvwatch.replay.backtest import backtest, choose
    from pvwatch.warm_up import warm_up

    file = Path(wanted) if wanted.endswith(".py") else None
    if file and not file.is_file():
        raise InputError(f"{file} is no file. Give a plug-in's path, or a detector's name.")
    config, rules = setup.load(config_path, [file] if file else [], warm_up=warm_up)
    rule = choose(rules, file.resolve() if file else wanted)
    config = fitted_to_evidence(config, files)
    notes = tables.console(stderr=True)
    with (
        redirect_stdout(sys.stderr),
        open_files(files, config, lambda done: None) as history,
        announcing(lambda note: notes.print(note, soft_wrap=True)),
    ):
        result = backtest(history.streams, config, rules, rule)
    notes.print("\n".join(history.report.lines()), soft_wrap=True)
    if result.error:
        notes.print(f"{rule.name} failed:\n{own_traceback(result.error)}", soft_wrap=True)
    if as_json:
        print(json.dumps(result.as_json(), indent=2, allow_nan=False))
    else:
        print()
        tables.print_alerts(result.alerts, config)
        print(f"\n{result.in_words()}")
    if result.error:
        raise typer.Exit(1)

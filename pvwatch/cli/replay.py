"""`pvwatch replay`"""

import json
import sys
import time
from contextlib import ExitStack, redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from pvwatch.cli.options import DEFAULT_CONFIG, AsJson, ConfigPath


def replay(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Logger files.")],
    config_path: ConfigPath = DEFAULT_CONFIG,
    as_json: AsJson = False,
    state_dir: Annotated[
        Path | None, typer.Option(help="Keep the results in this folder's store.")
    ] = None,
) -> None:
    """Run the engine over logger files, and print daily yields and alerts."""
    from rich.progress import Progress

    from pvwatch.analysis.reports.periods import as_reported
    from pvwatch.analysis.reports.subjects import Subjects, modelled_note
    from pvwatch.cli import setup, tables
    from pvwatch.compiled import announcing
    from pvwatch.ingest.files import open_files
    from pvwatch.ingest.files.formats.evidence_csv import fitted_to_evidence
    from pvwatch.plugins.modules import own_traceback
    from pvwatch.replay import replay, summary
    from pvwatch.replay.archive import open_store
    from pvwatch.warm_up import warm_up

    config, rules = setup.load(config_path, warm_up=warm_up)
    config = fitted_to_evidence(config, files)
    now = time.time()
    notes = tables.console(stderr=True)
    with ExitStack() as stack:
        stack.enter_context(redirect_stdout(sys.stderr))  # a plug-in may print
        store = stack.enter_context(open_store(state_dir, config)) if state_dir else None
        unclaimed = store.unclaimed(config) if store else []
        bar = stack.enter_context(
            Progress(console=notes, transient=True, disable=not notes.is_terminal)
        )
        reading = bar.add_task("Reading", total=1)
        history = stack.enter_context(
            open_files(files, config, lambda done: bar.update(reading, completed=done), now)
        )
        stack.enter_context(announcing(lambda note: notes.print(note, soft_wrap=True)))
        task = bar.add_task("Replaying", total=sum(stream.steps for stream in history.streams))
        findings = replay(
            history.streams, config, rules, store, lambda n: bar.advance(task, n), now=now
        )

    lines = history.report.lines()
    lines += [f"Accepted {unit}: its normal is learned anew." for unit in findings.accepted]
    if findings.out_of_range:
        lines.append(
            f"Refused {findings.out_of_range:,} impossible values. "
            "If that is many, check p0, and each channel's unit and sign."
        )
    lines += [*summary.lines(findings.stored, config), *unclaimed]
    lines += [
        f"{name} failed, and could not tell:\n{own_traceback(error)}"
        for name, error in findings.errors.items()
    ]
    notes.print("\n".join(lines), soft_wrap=True)
    if as_json:
        read = history.report.as_json() | {"out_of_range": findings.out_of_range}
        stored = {"stored": summary.as_json(findings.stored)} if store else {}
        print(json.dumps(findings.as_json() | {"input": read} | stored, indent=2, allow_nan=False))
    else:
        print()
        members = Subjects(config).members
        tables.print_days(as_reported(findings.days, members))
        for note in modelled_note(members):
            print(note)
        print()
        tables.print_alerts(findings.alerts, config)

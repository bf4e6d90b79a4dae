"""pvwatch simulate: a simulated plant, live over MQTT or as a labelled CSV file."""

import sys
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pvwatch.durations import seconds
from pvwatch.errors import InputError

if TYPE_CHECKING:
    from pvwatch.simulate import Simulation

LIVE_OPTIONS = ("host", "port", "username", "story")
FILE_OPTIONS = ("days", "step", "start", "weather", "fault", "random_plant", "measured")
DEFAULT_FAULT = "trip:inv1:11h42m:30m"


def _live(text: str, **settings: Any) -> Any:
    return typer.Option(help=text, rich_help_panel="Live", **settings)


def _file(text: str, **settings: Any) -> Any:
    return typer.Option(help=text, rich_help_panel="With --csv", **settings)


def simulate(
    context: typer.Context,
    csv: Annotated[
        Path | None, typer.Option(help="Write this file (.csv or .csv.gz) instead of publishing.")
    ] = None,
    write_config: Annotated[
        Path | None, typer.Option(help="Also write a config that fits, to a new file.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same data.")] = 0,
    host: Annotated[str, _live("The MQTT broker.")] = "localhost",
    port: Annotated[int, _live("Its port.", min=1, max=65535)] = 1883,
    username: Annotated[str | None, _live("If the broker asks for one.")] = None,
    password: Annotated[str | None, _live("Likewise.", envvar="PVWATCH_MQTT_PASSWORD")] = None,
    story: Annotated[str, _live("What happens: trip, interlaken or healthy.")] = "trip",
    days: Annotated[float, _file("How long; may be a fraction.")] = 1,
    step: Annotated[str, _file("Time between rows, from 1s to 1h.")] = "1s",
    start: Annotated[str, _file("ISO 8601 date or time; UTC without an offset.")] = "2026-06-01",
    weather: Annotated[
        str, _file("clear, overcast, broken, mixed or seasonal; with commas, one a day.")
    ] = "mixed",
    fault: Annotated[
        list[str] | None,
        _file(
            "KIND:UNIT:START:LENGTH:SIZE, the last two optional; repeat it for more, or say none. "
            "START counts from --start. Kinds: trip, open_string, stuck_high, stuck_low, hunting, "
            "shorted_modules, series_resistance, shaded_cell, uniform_loss, low_efficiency, snow.",
            show_default=DEFAULT_FAULT,
        ),
    ] = None,
    random_plant: Annotated[
        int | None,
        _file("Draw a hard plant with this many inverters, not the demo's.", min=1, max=100),
    ] = None,
    measured: Annotated[
        str,
        _file("What --write-config uses: ac, powers, voltage, strings, or modules (adds columns)."),
    ] = "strings",
) -> None:
    """Simulate a plant with faults: publish it over MQTT, or write a labelled CSV file."""
    _refuse_unused(context, LIVE_OPTIONS if csv else FILE_OPTIONS, "without" if csv else "with")
    if write_config and (write_config.exists() or write_config == csv):
        raise InputError(f"{write_config} would be overwritten. Give --write-config a new file.")
    if csv is None:
        _publish(host, port, username, password, story, seed, write_config)
        return

    import numpy as np
    import yaml

    from pvwatch import simulate as simulator
    from pvwatch.simulate.faults import parse_fault
    from pvwatch.simulate.stories import DEMO

    site = (
        simulator.random_plant(np.random.default_rng(seed), random_plant) if random_plant else DEMO
    )
    config = yaml.safe_dump(simulator.site_config(site, measured), sort_keys=False)
    faults = [parse_fault(text) for text in fault or [DEFAULT_FAULT] if text != "none"]
    if not fault:  # a run too short for the default fault is no mistake of the user's
        faults = [default for default in faults if default.end <= days * seconds("1d")]
    simulation = simulator.simulate(
        site,
        start=_parse_start(start),
        days=days,
        step=_parse_step(step),
        weather=[name.strip() for name in weather.split(",")],
        faults=faults,
        seed=seed,
        module_voltages=measured == "modules",
    )
    _write(csv, simulation.write_csv)
    if write_config:
        _write(write_config, lambda path: path.write_text(config, encoding="utf-8"))
    _print_truth(csv, simulation)


def _refuse_unused(context: typer.Context, unused: tuple[str, ...], needs: str) -> None:
    for name in unused:
        source = context.get_parameter_source(name)
        if source is not None and source.name == "COMMANDLINE":
            raise InputError(f"--{name.replace('_', '-')} only applies {needs} --csv FILE.")


def _publish(
    host: str,
    port: int,
    username: str | None,
    password: str | None,
    story: str,
    seed: int,
    write_config: Path | None,
) -> None:
    import asyncio

    from pvwatch.simulate.choices import require
    from pvwatch.simulate.live import demo_config, publish
    from pvwatch.simulate.stories import STORIES

    require("story", story, STORIES)
    if write_config:
        _write(write_config, lambda path: path.write_text(demo_config(host, port), "utf-8"))
    print(f"Publishing '{story}' to {host}:{port}, under pv/. Ctrl-C stops.", file=sys.stderr)
    with suppress(KeyboardInterrupt):
        asyncio.run(
            publish(host, port, story=story, seed=seed, username=username, password=password)
        )


def _parse_start(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError as error:
        raise InputError(
            f"Cannot read --start '{text}'. Write it like 2026-06-01 or 2026-06-01T08:00+02:00."
        ) from error


def _parse_step(text: str) -> int:
    try:
        step = seconds(text)
    except ValueError as error:
        raise InputError(f"--step: {error}.") from error
    if step % 1:
        raise InputError(f"--step must be whole seconds from 1s to 1h, not {text}.")
    return int(step)


def _write(path: Path, writer: Callable[[Path], object]) -> None:
    try:
        writer(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error


def _print_truth(path: Path, simulation: "Simulation") -> None:
    print(f"Wrote {len(simulation.readings)} rows to {path}.")
    for fault in simulation.truth:
        print(
            f"{fault.kind} at {fault.unit} from {fault.start:%Y-%m-%dT%H:%M:%SZ} "
            f"to {fault.end:%Y-%m-%dT%H:%M:%SZ} cost {fault.lost_energy_wh:.0f} Wh"
        )
    if not simulation.truth:
        print("The plant is healthy throughout.")

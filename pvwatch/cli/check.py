"""`pvwatch check`: validates a config, and shows what pvwatch makes of it."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

import typer

from pvwatch.cli.listening import DEFAULT_DURATION, DURATION_HELP, listen_for, parse_duration
from pvwatch.cli.options import DEFAULT_CONFIG, ConfigPath
from pvwatch.discover.words import counted
from pvwatch.errors import Failure, InputError
from pvwatch.phrases import some_of

if TYPE_CHECKING:
    from rich.console import Console
    from rich.table import Table

    from pvwatch.config.schema import Config
    from pvwatch.engine.rules.api import Rule

Row = tuple[str, ...]

MAX_ROWS = 30  # of each table: a screenful, however large the fleet
MAX_NAMED = 3  # units that a row names; the others that share it are counted


def check(
    config_path: ConfigPath = DEFAULT_CONFIG,
    live: Annotated[
        bool, typer.Option("--live", help="Listen to the brokers, and show what each channel gets.")
    ] = False,
    duration: Annotated[
        str | None, typer.Option(help=DURATION_HELP, show_default=DEFAULT_DURATION)
    ] = None,
) -> None:
    """Validate a config, and show its units and the detectors that each of them gets."""
    from rich.console import Console

    from pvwatch.cli.setup import load

    if duration is not None and not live:
        raise InputError("--duration only applies with --live.")
    seconds = parse_duration(DEFAULT_DURATION if duration is None else duration)
    config, rules = load(config_path)
    console = Console(markup=False, emoji=False, highlight=False)  # names are the user's text
    for line in (f"{config_path} is valid.", _totals(config), *_brokers(config), *_history(config)):
        console.print(line, soft_wrap=True)
    delivered = None
    if live:
        delivered = _live(console, config, seconds)
    else:
        console.print()
        console.print(_table(("Unit", "Rating", "Channels"), _units(config)))
        console.print()
        console.print(_table(("Unit", "Irradiance"), _irradiance(config)))
    detectors = _table(("Unit", "Detectors"), _detectors(config, rules, delivered))
    detectors.show_lines = True  # its rows take several lines each
    console.print()
    console.print(detectors)


def _live(console: "Console", config: "Config", seconds: float) -> "Config":
    """Listens and reports. Returns the config without the channels that gave nothing."""
    from pvwatch.discover.listen import taps_for
    from pvwatch.discover.report import print_report
    from pvwatch.discover.watch import Watch
    from pvwatch.ingest.live.sessions import keep_alives, require_live_input

    require_live_input(config)
    watch = Watch(config)
    taps = taps_for(watch, lambda broker: keep_alives(broker, watch.sources))
    listened = listen_for(seconds, taps)
    print_report(console, watch, listened, time.time())
    return watch.without_silent_channels()


def _totals(config: "Config") -> str:
    from pvwatch.config.ratings import generators
    from pvwatch.config.tree import list_sources, walk

    levels = Counter({"site": len(config.sites)})
    levels.update(next(reversed(labels)) for labels, _ in walk(config))
    p0 = sum(
        generator.p0 or 0
        for site in config.sites.values()
        for inverter in site.inverters.values()
        for generator in generators(config, site, inverter).values()
    )
    specs = [source.spec for source in list_sources(config)]
    live, filed = sum(bool(spec.topic) for spec in specs), sum(bool(spec.column) for spec in specs)
    return (
        f"{', '.join(counted(count, level) for level, count in levels.items())}; {_power(p0)}p\n"
        f"{counted(len(specs), 'source')}: {live:,} with a topic, {filed:,} with a column"
    )


def _brokers(config: "Config") -> Iterator[str]:
    for name, broker in config.all_brokers.items():
        port = f", port {broker.port}" if broker.port else ""
        yield f"Broker {name}: {broker.host}{port}{', TLS' if broker.tls else ''}"
        # Only a warning: a replay on another machine needs no certificates.
        for key, path in broker.tls or ():
            if path and not path.is_file():
                yield f"  Warning: its {key}, {path}, does not exist."


def _history(config: "Config") -> Iterator[str]:
    """Reports unclaimed history if it can: the store may be absent, or closed to this user."""
    from pvwatch.store import Store

    with suppress(Failure), Store(config.state_dir, read_only=True) as store:
        yield from (f"Warning: {note}" for note in store.unclaimed(config))


def _units(config: "Config") -> Iterator[tuple[str, Row]]:
    from pvwatch.config.tree import address, walk

    ratings = dict(_ratings(config))
    for labels, unit in walk(config):
        yield address(labels), (ratings.get(address(labels), ""), ", ".join(unit.channels))


def _ratings(config: "Config") -> Iterator[tuple[str, str]]:
    from pvwatch.config.ratings import generators

    for site_name, site in config.sites.items():
        for name, inverter in site.inverters.items():
            found = generators(config, site, inverter)
            rating = f"{_power(sum(generator.p0 or 0 for generator in found.values()))}p"
            if inverter.pac_max:
                rating += f", {_power(inverter.pac_max)} AC"
            for tracker, generator in found.items():
                details = f", {generator.gamma_pdc * 100:g} %/K"
                details += f", sensor {generator.sensor}" if generator.sensor else ", no sensor"
                if tracker is None:
                    rating += details
                else:
                    yield f"{site_name}/{name}/{tracker}", f"{_power(generator.p0 or 0)}p{details}"
            yield f"{site_name}/{name}", rating


def _irradiance(config: "Config") -> Iterator[tuple[str, Row]]:
    from pvwatch.config.planes import describe_light
    from pvwatch.config.ratings import generators

    for site_name, site in config.sites.items():
        for name, inverter in site.inverters.items():
            for tracker, generator in generators(config, site, inverter).items():
                address = "/".join(filter(None, (site_name, name, tracker)))
                yield address, (describe_light(site, generator),)


def _detectors(
    config: "Config", rules: Sequence["Rule"], delivered: "Config | None"
) -> Iterator[tuple[str, Row]]:
    from pvwatch.config.addresses import addressed
    from pvwatch.engine.alerts.planned import PLANNED
    from pvwatch.engine.rules.applicability import detector_coverage

    # Any unit can have planned work, which says nothing of how well it is watched.
    rules = [rule for rule in rules if rule.name != PLANNED]
    coverage = detector_coverage(config, rules)
    live = detector_coverage(config, rules, live=True) if config.all_brokers else coverage
    fed = detector_coverage(delivered, rules, live=True) if delivered else {}
    for address in filter(coverage.__contains__, addressed(config)):
        detectors = sorted(coverage[address].items())
        able = [name for name, lacks in detectors if not lacks]
        running = [name for name in able if live.get(address, {}).get(name) == []]
        waiting = {name: lacks for name in running if (lacks := fed.get(address, {}).get(name))}
        judging = [name for name in running if name not in waiting]
        lines = [", ".join(judging)] if judging else []
        if waiting:
            lacking = (lack for lacks in waiting.values() for lack in lacks)
            silent = dict.fromkeys(lacking)
            if silent.keys() & {"p_ac", "p_dc"}:
                silent.pop("p_ac or p_dc", None)
            lines.append(f"Waiting for usable {', '.join(silent)}: {', '.join(waiting)}")
        if filed := [name for name in able if name not in running]:
            lines.append(f"For replay only: {', '.join(filed)}")
        lines = lines or ["none"]
        lines += [f"- {name} needs {', '.join(lacks)}" for name, lacks in detectors if lacks]
        yield address, ("\n".join(lines),)


def _table(headings: Row, rows: Iterable[tuple[str, Row]]) -> "Table":
    """Units with the same row share it, so that a fleet of a few kinds takes a few lines."""
    from rich import box
    from rich.table import Column, Table

    alike: dict[Row, list[str]] = {}
    for address, row in rows:
        alike.setdefault(row, []).append(address)
    groups = list(alike.items())
    columns = (Column(heading, overflow="fold") for heading in headings)
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row, addresses in groups[:MAX_ROWS]:
        table.add_row(some_of(addresses, MAX_NAMED), *row)
    if left_out := sum(len(addresses) for _, addresses in groups[MAX_ROWS:]):
        table.add_row(f"and {counted(left_out, 'other unit')}")
    return table


def _power(watts: float) -> str:
    for prefix, size in (("M", 1e6), ("k", 1e3)):
        if watts >= size:
            return f"{watts / size:.5g} {prefix}W"
    return f"{watts:.5g} W"

"""`pvwatch report degradation`, and the other studies."""

import time
from pathlib import Path
from typing import Annotated

import typer

from pvwatch.cli.options import DEFAULT_CONFIG, AsJson, ConfigPath, StateDir
from pvwatch.cli.output import AsCsv, HtmlFile, emit
from pvwatch.cli.report import First, Last, Units, When, any_period, opened
from pvwatch.errors import InputError


def degradation(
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
    """The yearly loss of power at STC, by inverter and module type."""
    from pvwatch.analysis.studies.degradation import degradation
    from pvwatch.analysis.studies.plants import plants_of

    with opened(config_path, state_dir, units) as (config, store, subjects):
        period = any_period(store, when, first, last)
        report = degradation(store, plants_of(config, subjects), period)
    emit(report, as_json, as_csv, html)


def fleet(
    when: When = None,
    first: First = None,
    last: Last = None,
    by: Annotated[
        str | None, typer.Option(help="Group by site, module_type or a tag.", show_default="each")
    ] = None,
    config_path: ConfigPath = DEFAULT_CONFIG,
    state_dir: StateDir = None,
    units: Units = None,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
    html: HtmlFile = None,
) -> None:
    """Yield, PR, outages and faults, by inverter and by group."""
    from pvwatch.analysis.studies.fleet import fleet
    from pvwatch.analysis.studies.plants import plants_of

    with opened(config_path, state_dir, units) as (config, store, subjects):
        period = any_period(store, when, first, last)
        report = fleet(store, plants_of(config, subjects), period, by, time.time())
    emit(report, as_json, as_csv, html)


def inverter(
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
    """Measured efficiency, tracking, start-up, clipping, sizing and trips."""
    from pvwatch.analysis.studies.inverter import inverter
    from pvwatch.analysis.studies.plants import plants_of

    with opened(config_path, state_dir, units) as (config, store, subjects):
        period = any_period(store, when, first, last)
        report = inverter(store, plants_of(config, subjects), period)
    emit(report, as_json, as_csv, html)


def sensor(
    when: When = None,
    first: First = None,
    last: Last = None,
    weather: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A CSV file of month, ghi and dhi, in kWh/m².",
            show_default="the site's own ghi",
        ),
    ] = None,
    albedo: Annotated[
        float, typer.Option(help="The share of the light that the ground reflects.")
    ] = 0.2,
    config_path: ConfigPath = DEFAULT_CONFIG,
    state_dir: StateDir = None,
    units: Units = None,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
    html: HtmlFile = None,
) -> None:
    """Irradiance sensors against a weather service's monthly sums."""
    from pvwatch.analysis.studies.plants import plants_of
    from pvwatch.analysis.studies.sensor import sensor
    from pvwatch.analysis.studies.weather_file import read_weather

    if not 0 <= albedo <= 1:
        raise InputError(f"An albedo of {albedo:g} is no share. Give one like 0.2.")
    sums = read_weather(weather) if weather else None
    with opened(config_path, state_dir, units) as (config, store, subjects):
        period = any_period(store, when, first, last)
        report = sensor(store, plants_of(config, subjects), period, sums, albedo)
    emit(report, as_json, as_csv, html)


def consumption(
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
    """Consumption, solar fraction and direct use, from a site's grid meter."""
    from pvwatch.analysis.reports.subjects import Subjects
    from pvwatch.analysis.studies.consumption import consumption
    from pvwatch.analysis.studies.plants import plants_of

    with opened(config_path, state_dir, units) as (config, store, subjects):
        names = dict.fromkeys(member.site for one in subjects for member in one.members)
        sites = Subjects(config).chosen(list(names))  # the meter sees every inverter of its site
        period = any_period(store, when, first, last)
        report = consumption(store, plants_of(config, sites), period)
    emit(report, as_json, as_csv, html)


def soiling(
    when: When = None,
    first: First = None,
    last: Last = None,
    washed: Annotated[
        str | None,
        typer.Option(
            metavar="INVERTER",
            help="One that is kept clean, to compare the others of its site with.",
            show_default="the irradiance sensor",
        ),
    ] = None,
    config_path: ConfigPath = DEFAULT_CONFIG,
    state_dir: StateDir = None,
    units: Units = None,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
    html: HtmlFile = None,
) -> None:
    """The soiling ratio over time, the cleanings, and the energy that dirt cost."""
    from pvwatch.analysis.reports.subjects import Subjects
    from pvwatch.analysis.studies.plants import plants_of
    from pvwatch.analysis.studies.soiling.report import soiling

    with opened(config_path, state_dir, units) as (config, store, subjects):
        clean = Subjects(config).named(washed) if washed else None
        if clean and not clean.inverter:
            example = clean.members[0].address
            raise InputError(f"'{washed}' is no inverter. Give --washed one like {example}.")
        reference = plants_of(config, [clean])[0] if clean else None
        period = any_period(store, when, first, last)
        report = soiling(store, plants_of(config, subjects), period, reference)
    emit(report, as_json, as_csv, html)


COMMANDS = (degradation, soiling, fleet, inverter, sensor, consumption)

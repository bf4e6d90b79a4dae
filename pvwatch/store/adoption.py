"""Brings the stored history in line with a config's names and time zones."""

import json
import sqlite3
from dataclasses import replace

from pvwatch.config.renames import Renames
from pvwatch.config.schema import Config
from pvwatch.engine.results import Place
from pvwatch.engine.state.memory import site_of
from pvwatch.engine.state.saved import renamed
from pvwatch.store import alerts, channels, history, states
from pvwatch.store.timeline.every import Timelines
from pvwatch.store.timeline.hour import Bridge

EVER = 2**36  # s; later than any stamp


def is_due(db: sqlite3.Connection, config: Config) -> bool:
    """Whether adopting the config would change what a reader sees."""
    renames = Renames(config)
    return bool(_moved_sites(Timelines(db), config, renames) or _old_names(db, renames))


def adopt(db: sqlite3.Connection, config: Config) -> None:
    renames, timelines = Renames(config), Timelines(db)
    for site in {site_of(unit) for unit in units(db)} - timelines.places.keys():
        if own := config.sites.get(renames.address(site)):  # format 1 did not note its zones
            timelines.put_place(site, Place.of(own))
    for site, place in _moved_sites(timelines, config, renames).items():
        _cut_days_anew(db, timelines, site, place)
    for name, own in config.sites.items():
        timelines.put_place(name, Place.of(own))
    if not renames:
        return
    for unit in units(db):
        if (new := renames.address(unit)) != unit:
            _rename_unit(db, timelines, unit, new)
    channels.rename(db, renames)
    _rename_the_rest(db, renames)


def units(db: sqlite3.Connection) -> list[str]:
    """The addresses of the inverters that have a history."""
    return [name for (name,) in db.execute("SELECT name FROM unit ORDER BY name")]


def _moved_sites(timelines: Timelines, config: Config, renames: Renames) -> dict[str, Place]:
    return {
        site: Place.of(own)
        for site, place in timelines.places.items()
        if (own := config.sites.get(renames.address(site))) and own.timezone != place.timezone
    }


def _old_names(db: sqlite3.Connection, renames: Renames) -> bool:
    if not renames:
        return False
    if channels.renamed(db, renames):
        return True
    every = (json.loads(text) for (text,) in db.execute("SELECT DISTINCT labels FROM alert"))
    return any(renames.address(unit) != unit for unit in units(db)) or any(
        renames.labels(labels) != labels for labels in every
    )


def _cut_days_anew(db: sqlite3.Connection, timelines: Timelines, site: str, place: Place) -> None:
    before = timelines.places[site]
    for unit in units(db):
        if site_of(unit) == site:
            timelines.put_place(site, before)  # by which the hours of format 1 find their day
            hours = timelines.stored(unit).hours(0, EVER)
            db.execute("DELETE FROM day WHERE site = ? AND inverter = ?", unit.split("/"))
            timelines.put_place(site, place)
            timelines.stored(unit).rewrite(hours)
    timelines.put_place(site, place)


def _rename_unit(db: sqlite3.Connection, timelines: Timelines, old: str, new: str) -> None:
    names = *new.split("/"), *old.split("/")
    if new not in units(db):
        db.execute("UPDATE unit SET name = ? WHERE name = ?", (new, old))
        db.execute("UPDATE day SET site = ?, inverter = ? WHERE site = ? AND inverter = ?", names)
        db.execute("UPDATE bridge SET unit = ? WHERE unit = ?", (new, old))
        return
    # It has run under both names.
    numbers = history.unit_number(db, new), history.unit_number(db, old)
    source, target = timelines.stored(old), timelines.stored(new)
    bridges: list[Bridge] = source.withdraw_bridges(0, EVER)
    hours = source.hours(0, EVER)
    db.execute("UPDATE OR IGNORE minute SET unit = ? WHERE unit = ?", numbers)
    target.add(hours, bridges)
    target.save()
    for table in ("minute", "hour"):
        db.execute(f"DELETE FROM {table} WHERE unit = ?", numbers[1:])
    db.execute("DELETE FROM day WHERE site = ? AND inverter = ?", names[2:])
    db.execute("DELETE FROM bridge WHERE unit = ?", (old,))
    db.execute("DELETE FROM unit WHERE name = ?", (old,))


def _rename_the_rest(db: sqlite3.Connection, renames: Renames) -> None:
    for (text,) in db.execute("SELECT DISTINCT labels FROM alert").fetchall():
        if (labels := renames.labels(json.loads(text))) != json.loads(text):
            own = alerts.read(db, "labels = :labels", {"labels": text})
            alerts.put(db, (replace(one, labels=labels, former_id=one.id) for one in own))
    for alert, unit, text in db.execute("SELECT alert, inverter, names FROM evidence").fetchall():
        names = [renames.address(name) if "/" in name else name for name in json.loads(text)]
        if (new := (renames.address(unit), json.dumps(names))) != (unit, text):
            db.execute("UPDATE evidence SET inverter = ?, names = ? WHERE alert = ?", (*new, alert))
    for number, unit in db.execute("SELECT id, unit FROM command").fetchall():
        db.execute("UPDATE command SET unit = ? WHERE id = ?", (renames.address(unit), number))
    for (unit,) in db.execute("SELECT DISTINCT unit FROM logbook").fetchall():
        db.execute("UPDATE logbook SET unit = ? WHERE unit = ?", (renames.address(unit), unit))
    for (site,) in db.execute("SELECT name FROM site").fetchall():
        if renames.address(site) != site:
            db.execute("DELETE FROM site WHERE name = ?", (site,))
    for key in states.keys(db):
        if (state := states.load(db, key)) and (moved := renamed(state, renames)) is not state:
            scope = json.loads(key[1])
            states.drop(db, [key])
            states.put(
                db, moved, scope if isinstance(scope, int) else sorted(map(renames.address, scope))
            )

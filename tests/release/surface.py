"""Lists what users can rely on, a fact a line, so that an addition changes no line.

`surface.txt` is what this printed for the release, in a checkout of 2a8a44d with this folder:

    python -m tests.release.surface > tests/release/surface.txt
"""

import asyncio
import inspect
import json
import re
from dataclasses import fields, is_dataclass
from enum import Enum
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal, get_args, get_origin

import numpy as np
from aiohttp.test_utils import make_mocked_request
from prometheus_client.parser import text_string_to_metric_families
from pydantic import BaseModel
from typer.main import get_command

import pvwatch
import pvwatch.testing
from pvwatch.cli import app
from pvwatch.config.channels import BASE_UNITS, CHANNELS_BY_LEVEL
from pvwatch.config.load import parse_config
from pvwatch.config.profiles import PROFILES
from pvwatch.config.schema import Config
from pvwatch.config.tree import list_sources
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from pvwatch.engine.fleet.levels import LEVELS
from pvwatch.engine.input.samples import Samples
from pvwatch.engine.rules.frame import names_at
from pvwatch.export.alertmanager import postable
from pvwatch.export.status import Layout, PushHealth, Status, StoreHealth
from pvwatch.ingest.live.health import InputHealth
from pvwatch.ingest.live.payloads import REASONS
from pvwatch.plugins.catalogue import OWN_ALERTS
from pvwatch.web.pages import add_pages
from pvwatch.web.server import application
from tests.commands import pvwatch as run
from tests.iv.sweeps import field_file
from tests.plants import NOON, channels
from tests.release.plant_files import CONFIG, unpack
from tests.studies.stores import columns, site, sunshine, written

# No two are equal, so that a length names its axis.
AXES = {2: "inverter", 3: "tracker", 6: "string", 12: "module", 600: "step"}


def commands(command=None, name="pvwatch"):
    command = command or get_command(app)
    own = getattr(command, "commands", {})
    yield f"{name} requires {sum(p.required for p in command.params)}"
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    for number, argument in enumerate(arguments, 1):
        yield f"{name} argument {number}{' ...' * (argument.nargs < 0)}"
    for option in command.params:
        if option not in arguments:
            value = "" if option.is_flag else " VALUE" + " ..." * option.multiple
            default = "" if option.default in (None, False) else f" = {option.default}"
            for flag in (*option.opts, *option.secondary_opts):
                yield f"{name} {flag}{value}{default}"
    for word, inner in own.items():
        yield from commands(inner, f"{name} {word}")


def config():
    """A section that occurs in several places has its keys listed under the first."""
    sections = [("", Config)]
    for path, model in sections:
        required = [key for key, field in model.model_fields.items() if field.is_required()]
        yield f"{path}* requires {required}"
        for key, field in model.model_fields.items():
            kinds = list(_kinds(field.annotation))
            inner = next((k for k in kinds if inspect.isclass(k) and issubclass(k, BaseModel)), 0)
            first = next((at for at, seen in sections if seen is inner), None)
            if inner and not first:
                sections.append((f"{path}{key}.", inner))
            default = "" if inner or field.is_required() else f" = {field.default}"
            yield f"{path}{key}{f' like {first}*' if first else default}"
            for kind in kinds:
                if get_origin(kind) is Literal:
                    yield from (f"{path}{key} may be {word}" for word in get_args(kind))
    for level, names in CHANNELS_BY_LEVEL.items():
        yield from (f"channel {level}.{name} [{BASE_UNITS[name]}]" for name in names)
    yield from (f"profile {name}" for name in PROFILES)


def _kinds(annotation):
    yield annotation
    for inner in get_args(annotation):
        yield from _kinds(inner)


def detectors():
    for rule in BUILT_IN:
        yield f"{rule.name} is {rule.severity}"
        yield from (f"{rule.name}.{key} = {p.default}" for key, p in rule.options.items())
        for check in rule.checks:
            yield from (f"{rule.name} has {key}={value}" for key, value in check.labels.items())
    yield from OWN_ALERTS


def printed():
    """The fields of each command's JSON."""
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        unpack("pvwatch.sqlite", folder)
        stored = "-c", CONFIG, "--state-dir", folder
        day = folder / "day.csv"
        day.write_text("\n".join(unpack("faulty.csv", folder).read_text().splitlines()[:60]))
        curves = field_file(folder, (600, 38), (750, 47), (900, 45), (1050, 55))
        table = sunshine("2021-06-01", 800).eval("p_dc = 4500 * promised\np_ac = 0.95 * p_dc")
        table = table.assign(ghi=table.poa_global, p_import=100.0, p_export=table.p_ac / 2)
        (folder / "years").mkdir()
        plant = site({"inv1": {"p0": 5000, **columns("p_ac")}})
        years = "-c", written(folder / "years", plant, {"lab/inv1": table}).config
        reports = ("year", "month", "day", "diagram", "losses", "fleet", "inverter")
        for command, arguments in {
            "alerts": stored,
            **{f"report {name}": stored for name in reports},
            **{f"report {name}": years for name in ("degradation", "sensor", "consumption")},
            "replay": (day, *stored),
            "rules list": ("-c", CONFIG),
            "rules try": ("ServiceDue", day, "-c", CONFIG),
            "iv fit": (curves,),
            "iv stc": (curves,),
        }.items():
            yield from _fields(command, run(*command.split(), *arguments, "--json").json)


def _fields(title, document):
    """One line for each field at any depth."""

    def paths(value, path):
        if isinstance(value, list):
            for item in value:
                yield from paths(item, f"{path}[]")
        elif isinstance(value, dict) and path != ".input.missing":  # its keys are the plant's
            for key, item in value.items():
                yield f"{path}.{key}"
                yield from paths(item, f"{path}.{key}")

    return (f"{title} {path}" for path in dict.fromkeys(paths(document, "")))


def served():
    """Routes, their JSON, metrics, and what Alertmanager is sent."""
    engine = _engine(BUILT_IN)
    sources = list_sources(engine.fleet.config)
    ones, by_broker = np.ones(len(sources)), {"default": 1}
    status = Status(
        Layout.of(engine, sources),
        engine.snapshot(),
        engine.checkpoint().counters,
        InputHealth(by_broker, by_broker, dict.fromkeys(REASONS, 1), ones, ones, 0, 0),
        StoreHealth(NOON, 0, False),
        *[{"Snow": 1}] * 2,
        advanced=0,
        alertmanagers={"a": PushHealth(True, 0)},
    )
    site = application(lambda: status, lambda: np.inf)
    add_pages(site, lambda: status, None)
    routes = {r.resource.canonical: r.handler for r in site.router.routes() if r.method == "GET"}
    yield from (f"GET {path}" for path in routes)

    async def fetch(path):
        body = (await routes[path](make_mocked_request("GET", path))).body
        return body if isinstance(body, bytes) else await body.as_bytes()

    def get(path):
        return asyncio.run(fetch(path)).decode()

    for path in ("/healthz", "/api/alerts"):
        yield from _fields(path, json.loads(get(path)))
    trip = next(alert for alert in status.snapshot.open_alerts if alert.name == "InverterTrip")
    yield from _fields("alertmanager", postable(trip, engine.fleet.config, NOON, None))
    for family in text_string_to_metric_families(get("/metrics")):
        for sample in family.samples:
            if sample.name != "pvwatch_alert_firing" or sample.value == 0:
                yield f"{family.type} {sample.name}{{{','.join(sorted(sample.labels))}}}"
            for key in sample.labels.keys() & {"learner", "cause", "reason"}:
                yield f"{sample.name} has {key}={sample.labels[key]}"


def _engine(rules):
    """After ten minutes in the sun, in which one of its two inverters feeds nothing in."""
    string = channels("i_dc") | {"modules": dict.fromkeys(("m1", "m2"), channels("v_dc"))}
    tracker = {"p0": 1000, **channels("p_dc", "v_dc"), "strings": {"s1": string, "s2": string}}
    inverters = {
        "inv1": channels("p_ac") | {"trackers": {"a": tracker, "b": tracker}},
        "inv2": channels("p_ac") | {"trackers": {"a": tracker}},
    }
    lab = {"sensors": {"roof": channels("poa_global", "temp_module")}, "inverters": inverters}
    top = {"mqtt": {}, "alertmanager": {"urls": "http://localhost:9093"}}
    config = parse_config(top | {"sites": {"lab": lab}})
    usual = {"poa_global": 800, "temp_module": 45, "p_dc": 700, "v_dc": 70, "i_dc": 5}
    row = [
        usual.get(source.channel, 1350 * (source.labels.get("inverter") == "inv1"))
        / (2 if "module" in source.labels else 1)
        for source in list_sources(config)
    ]
    values = row * np.random.default_rng(0).normal(1, 0.001, (600, len(row)))
    engine = Engine(config, rules)
    assert engine.process(Samples(NOON, values, np.ones(values.shape, bool))).errors == []
    return engine


def python():
    for module in (pvwatch, pvwatch.testing):
        for name in module.__all__:
            yield from _offered(f"{module.__name__}.{name}", getattr(module, name))
    made = pvwatch.rule("Made")(lambda frame: None)
    yield from _offered("rule(...).also", made.also)
    yield from _offered("rule(...)", made.__call__)
    yield from (f"rule(...).{name}" for name in dir(made) if not name.startswith("_"))


def _offered(name, thing):
    yield name
    if isinstance(thing, tuple):
        yield from (f"{name}[{index}] = {item}" for index, item in enumerate(thing))
    elif inspect.isclass(thing) and issubclass(thing, Enum):
        yield from (f"{name}.{member.name} = {member.value}" for member in thing)
    elif inspect.isclass(thing):
        if thing not in (pvwatch.Frame, pvwatch.Now):  # only pvwatch makes these
            yield from _signature(name, thing)
        yield from (f"{name}.{f.name}" for f in (fields(thing) if is_dataclass(thing) else ()))
        for key, member in inspect.getmembers(thing):
            if not key.startswith("_"):
                yield from _offered(f"{name}.{key}", member)
    elif callable(thing):
        yield from _signature(name, thing)


def _signature(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    stars = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    required = [p.name for p in parameters if p.default is p.empty and p.kind not in stars]
    yield f"{name}({', '.join(required)})"
    for number, p in enumerate(parameters, 1):
        if p.kind in stars:
            yield f"{name}({stars[p.kind]})"
        elif p.default is not p.empty:
            place = "" if p.kind is p.KEYWORD_ONLY else f"{number}: "
            yield f"{name}({place}{p.name}={p.default!r})"


def frames():
    """What a rule can read, with the shape of each array."""
    lines = []

    @pvwatch.rule("Looking")
    def looking(frame):
        lines.extend(f"frame.{name}" for name in ("level", "step", "shape") if hasattr(frame, name))
        for level in LEVELS:
            for name in names_at(fleet, level):
                owner = "frame" if name in names_at(fleet, "broker") else level
                lines.extend([f"{owner}.{name}"] * hasattr(frame.at(level), name))
        normal = frame.normal
        of_inverters, of_trackers = np.full((600, 2), 0.5), np.ones((600, 3))
        arguments = {"power_at": of_trackers, "output": of_trackers}
        arguments |= dict.fromkeys(("efficiency", "limited"), of_inverters)
        for name in (name for name in dir(normal) if not name.startswith("_")):
            value = getattr(normal, name)
            if callable(value):
                lines.extend(_signature(f"normal.{name}", value))
                value = value(arguments[name]) if name in arguments else None
            if isinstance(value, np.ndarray):
                lines.append(f"normal.{name} is {_form(value)}")
        lines.append(f"normal.power_at is {_form(normal.power_at(np.ones((600, 12)), 'module'))}")
        return np.zeros(frame.shape, bool)

    fleet = _engine([]).fleet
    _engine([looking])
    return lines


def _form(array):
    axes = ", ".join(AXES.get(length, str(length)) for length in array.shape)
    return f"{re.sub('[0-9]', '', array.dtype.name)} over ({axes})"


PARTS = {
    part.__name__: part for part in (commands, config, detectors, printed, served, python, frames)
}

if __name__ == "__main__":
    for title, part in PARTS.items():
        print(f"# {title}", *dict.fromkeys(part()), "", sep="\n")

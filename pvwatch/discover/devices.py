"""Turns what was heard into units: known devices by their profiles, and others by their names."""

import re
from dataclasses import dataclass, field, replace

from pvwatch.config.channels import WEATHER
from pvwatch.config.load import parse_config
from pvwatch.config.profiles import Profile, recognize
from pvwatch.config.schema import SourceSpec
from pvwatch.config.tree import Source, list_sources
from pvwatch.discover.census import MAX_TOPIC_LENGTH, Census, Series
from pvwatch.discover.fields import Place, same_path
from pvwatch.discover.guesses import Guess, Part, guess
from pvwatch.discover.words import flow
from pvwatch.errors import InputError

MAX_UNITS = 200  # beyond this, a fleet is better written with `templates`
MAX_NAME = 40  # characters
ESSENTIAL = ("p_ac", "p_dc", "poa_global", "temp_module")  # a device with none is not the profile's
TOTALS = ("ac", "dc", "total")  # levels under which a gateway sums its inverters
MAX_INPUTS = 12  # of a known device; its profile is tried with so many
STANDBY = 20.0  # W; a meter that reads more is not showing a sleeping inverter's draw
TRIAL_RATING = 1000  # W, only to see whether a unit would be valid; it is never printed


@dataclass
class Found:
    level: str  # "inverter" or "sensor"
    label: str  # a name for it, not yet unique
    keys: dict[str, object] = field(default_factory=dict)  # `profile` and its parameters
    title: str = ""
    channels: dict[str, dict[str, object]] = field(default_factory=dict)  # guessed
    heard: dict[str, Series] = field(default_factory=dict)  # by channel
    unheard: list[str] = field(default_factory=list)  # the profile's other measurements
    inputs: list[str] = field(default_factory=list)  # the profile's DC inputs that were heard
    trackers: dict[str, "Found"] = field(default_factory=dict)  # guessed, like the next
    strings: dict[str, "Found"] = field(default_factory=dict)

    def below(self, part: Part) -> "Found":
        """Its MPP input or string, which is added if it is new."""
        if not part:
            return self
        kind, name = part[0], _name(part[1]) or "1"
        parts = self.trackers if kind == "trackers" else self.strings
        return parts.setdefault(name, Found(kind.removesuffix("s"), name)).below(part[2:])


class Devices:
    """Recognizes devices as their topics come, so that a full census cannot hide them."""

    def __init__(self) -> None:
        self.overflowed = False
        self._known: dict[tuple[str, ...], tuple[Profile, dict[str, str]]] = {}

    def note(self, topic: str) -> None:
        if len(topic) <= MAX_TOPIC_LENGTH and (found := recognize(topic)):
            key = (found[0].name, *found[1].values())
            if len(self._known) < MAX_UNITS:
                self._known[key] = found
            self.overflowed |= key not in self._known

    def units(self, census: Census) -> tuple[list[Found], list[tuple[str, Place, Series]]]:
        """The units, and the numbers that none of them reads."""
        rest: dict[str, dict[Place, Series]] = {}
        for topic, place, series in census:
            rest.setdefault(topic, {})[place] = series
        taken: set[str] = set()  # topics of known devices, where a guess would count power twice
        units = [
            unit
            for _, (profile, parameters) in sorted(self._known.items())
            if (unit := _recognized(profile, parameters, rest, taken))
        ]
        units += _guessed(rest, tuple(taken), MAX_UNITS - len(units))
        return units, [(t, p, series) for t, places in rest.items() for p, series in places.items()]


def source_keys(topic: str, place: Place, series: Series) -> dict[str, object]:
    """What a channel needs in order to read this number."""
    keys = {
        "topic": topic,
        "format": place.format,
        "batch": place.batch,
        "where": dict(place.where) or None,
        "path": place.path,
        "exponent_path": place.exponent_path,
        "unit_path": place.unit_path,
        "time": series.time,
    }
    return {key: value for key, value in keys.items() if value is not None}


def _recognized(
    profile: Profile,
    parameters: dict[str, str],
    rest: dict[str, dict[Place, Series]],
    taken: set[str],
) -> Found | None:
    own = [value for key, value in parameters.items() if key != "prefix"]
    maker = profile.name.partition("_")[0]
    label = own[-1] if own else parameters.get("prefix", maker)
    keys: dict[str, object] = {"profile": profile.name, **parameters}
    unit = Found(profile.level, _name(f"{maker}-{label}" if label.isdigit() else label), keys)
    unit.title = profile.title
    sources = _sources(unit)
    read = [
        (source, place)
        for source in sources
        for place in rest.get(source.spec.topic or "", ())
        if _reads(source.spec, place)
    ]
    topics = {source.spec.topic or "" for source in sources if source.channel in ESSENTIAL}
    other_fields = any(rest.get(topic) for topic in topics)
    if not sources or (other_fields and not any(s.channel in ESSENTIAL for s, _ in read)):
        return None  # such as a Tasmota thermometer, whose topic is that of a Tasmota meter
    for source, place in read:
        if series := rest[source.spec.topic or ""].pop(place, None):
            unit.heard.setdefault(source.channel, series)
    unit.unheard = [s.channel for s in sources if s.channel in ESSENTIAL]
    unit.unheard = [name for name in dict.fromkeys(unit.unheard) if name not in unit.heard]
    power = unit.heard.get("p_ac")
    if "sign" in profile.template and power and power.high > max(STANDBY, -power.low):
        unit.keys["sign"] = 1  # some models report feed-in as positive, or without a sign
    if "trackers" in profile.template:
        unit.inputs = _inputs_heard(unit, rest)
    if unit.level == "inverter":
        taken.update(_branch(topic, [*parameters.values()]) for topic in topics)
        if prefix := unit.keys.get("prefix") or profile.template.get("prefix"):
            taken.update(f"{prefix}/{level}/" for level in TOTALS)
    return unit


def _inputs_heard(unit: Found, rest: dict[str, dict[Place, Series]]) -> list[str]:
    inputs = {str(number): {"p0": TRIAL_RATING} for number in range(1, MAX_INPUTS + 1)}
    heard = (
        source.labels["tracker"]
        for source in _sources(replace(unit, keys=unit.keys | {"trackers": inputs}))
        if "tracker" in source.labels
        and any(_reads(source.spec, place) for place in rest.get(source.spec.topic or "", ()))
    )
    return list(dict.fromkeys(heard))


def _branch(topic: str, parameters: list[str]) -> str:
    """The start of the topic, up to the level that names the device."""
    ends = [topic.find(value) + len(value) for value in parameters if value in topic]
    return topic[: max(ends)] if ends else topic.partition("/")[0]


def _reads(spec: SourceSpec, place: Place) -> bool:
    return same_path(spec.path, place.path)


def _guessed(
    rest: dict[str, dict[Place, Series]], taken: tuple[str, ...], most: int
) -> list[Found]:
    guesses: list[tuple[Guess, str, Place]] = [
        (guessed, topic, place)
        for topic, places in sorted(rest.items())
        for place in places
        if (guessed := guess(topic, place))
    ]
    units: dict[tuple[object, ...], Found] = {}
    # Strings without an input come last, when it is known whether their inverter has inputs.
    for (channel, device, part), topic, place in sorted(
        guesses, key=lambda g: _is_loose(g[0].part)
    ):
        level = "sensor" if channel in WEATHER else "inverter"
        key = (level, device, place.where)
        is_known = level == "inverter" and topic.startswith(taken)
        if is_known or (key not in units and len(units) >= most):
            continue
        keys = source_keys(topic, place, rest[topic][place])
        if not _sources(Found(level, "", channels={channel: keys})):
            continue
        label = place.where[-1][1] if place.where else device.rpartition("/")[2]
        unit = units.setdefault(key, Found(level, _name(label) or level))
        if _is_loose(part) and len(unit.trackers) > 1:
            continue  # nothing says which input it is on, so it is listed with the other numbers
        if _is_loose(part) and unit.trackers:
            part = ("trackers", *unit.trackers, *part)
        owner = unit.below(part)
        if channel not in owner.channels:
            owner.channels[channel], owner.heard[channel] = keys, rest[topic].pop(place)
    return list(units.values())


def _is_loose(part: Part) -> bool:
    return part[:1] == ("strings",)


def _sources(unit: Found) -> list[Source]:
    """The unit's sources, or none if the config would refuse it, as for an odd topic."""
    keys = unit.keys | ({"channels": unit.channels} if unit.channels else {})
    if unit.level == "inverter":
        keys |= {"pac_max": TRIAL_RATING} | ({} if "trackers" in keys else {"p0": TRIAL_RATING})
    trial = {"mqtt": {}, "sites": {"site": {f"{unit.level}s": {"unit": keys}}}}
    try:
        return list_sources(parse_config(flow(trial)))
    except InputError:
        return []


def _name(label: str) -> str:
    return re.sub(r"[^\w.-]+", "_", label[:MAX_NAME]).strip("_")

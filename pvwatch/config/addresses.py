"""Units as the user names them on the command line: lab/inv2/s1."""

from collections.abc import Collection
from itertools import islice

from pvwatch.config.schema import Config
from pvwatch.config.tree import Labels, address, walk
from pvwatch.errors import InputError, nearest

_ADDRESSING = ("broker", "site", "sensor", "inverter", "tracker", "string", "module", "channel")
EXAMPLES = 5  # addresses that show their form, where none is near


def addressed(config: Config) -> dict[str, Labels]:
    """Every site and unit by its address."""
    sites = {name: {"site": name} for name in config.sites}
    return sites | {address(labels): labels for labels, _ in walk(config)}


def subject(labels: Labels) -> str:
    """The address of what an alert is about."""
    return address({key: name for key, name in labels.items() if key in _ADDRESSING})


def is_within(unit: str, other: str) -> bool:
    """Whether it is the other unit, or a part of it."""
    return f"{unit}/".startswith(f"{other}/")


def device_of(unit: str) -> str:
    """The inverter that a part belongs to. A site, sensor or inverter stands for itself."""
    return "/".join(unit.split("/")[:2])


def qualifiers(labels: Labels) -> str:
    """An alert's further labels, like " (against history)", or ""."""
    return "".join(f" ({key} {name})" for key, name in labels.items() if key not in _ADDRESSING)


def no_such_unit(unit: str, known: Collection[str]) -> InputError:
    advice = f"Units are addressed like {', '.join(islice(known, EXAMPLES))}."
    if near := nearest(unit, known):
        advice = f"The nearest: {', '.join(near)}."
    return InputError(f"The config has no unit '{unit}'. {advice}")

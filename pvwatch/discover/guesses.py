"""Guesses a channel from the words in a topic and a path, where they leave little doubt."""

import re
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from pvwatch.config.channels import DC
from pvwatch.config.jsonpath import parse_path
from pvwatch.discover.fields import Place

# Each must match the end of the name, whose words are joined by "_". A bare "power" or
# "temperature" could be anything, and is left to the user.
_NAMES = {
    "poa_global": r"poa(_global|_irradiance)?|irradiance|g_?poa",
    "ghi": r"ghi",
    "temp_module": r"(module|panel|cell)_temp(erature)?|temp(erature)?_(module|panel|cell)"
    r"|t_?mod(_1)?",
    "temp_air": r"(air|ambient)_temp(erature)?|temp(erature)?_(air|ambient)|t_?amb",
    "wind_speed": r"wind_?speed",
    "p_ac": r"p_?ac|ac_?power|power_?ac",
    "p_dc": r"p_?dc|dc_?power|power_?dc|pv_?power",
    "v_dc": r"[uv]_?dc|dc_?voltage|pv_?voltage",
    "i_dc": r"i_?dc|dc_?current|pv_?current",
}
_PATTERNS = {name: re.compile(rf"(?:^|_)(?:{words})$") for name, words in _NAMES.items()}
_FILLERS = ("state", "value", "sensor", "fields", "cj")  # levels that name nothing
# Below a string or an MPP input, these plain words can only mean its DC side.
_PLAIN_DC = {"p_dc": ("p", "power"), "i_dc": ("i", "current"), "v_dc": ("u", "v", "voltage")}
_PARTS = dict.fromkeys(("string", "str"), "strings") | dict.fromkeys(
    ("mppt", "mpp", "tracker", "input"), "trackers"
)
# As a level of a topic, s1 or pv1 may as well name a site or a device.
_SHORT_PARTS = {"s": "strings", "pv": "trackers", "dc": "trackers"}

Part = tuple[str, ...]  # the keys that lead to it from its inverter, like ("strings", "s1")


class Guess(NamedTuple):
    channel: str
    device: str  # the levels of the topic that name it
    part: Part = ()


def guess(topic: str, place: Place) -> Guess | None:
    levels = [level for level in topic.split("/") if level.lower() not in _FILLERS]
    steps = _steps(place)
    return _of_part(levels, steps) or _of_device(levels, steps) or _numbered(levels, steps)


def _of_device(levels: list[str], steps: list[str]) -> Guess | None:
    for taken in range(min(len(levels), 2) + 1):  # the topic's last levels may be the quantity's
        kept = len(levels) - taken
        name = "_".join(_words("/".join(levels[kept:] + steps)))
        for channel, pattern in _PATTERNS.items():
            if pattern.search(name):
                return Guess(channel, "/".join(levels[:kept]))
    return None


def _of_part(levels: list[str], steps: list[str]) -> Guess | None:
    """Reads names like strings.s1.idc, mppt/2/power and pv1_voltage."""
    names = levels + steps
    parts: dict[str, str] = {}
    quantity: list[str] = []
    device, at = levels, 0
    while at < len(names):
        in_field = at >= min(len(levels), len(names) - 1)
        if found := _part_at(names[at:], _PARTS | _SHORT_PARTS if in_field else _PARTS):
            kind, parts[kind], rest = found
            device, quantity, names = device[:at], [], names[:at] + rest
        else:
            quantity, at = quantity + _words(names[at]), at + 1
    name = "_".join(quantity)
    channel = next((c for c in DC if name in _PLAIN_DC[c] or _PATTERNS[c].search(name)), None)
    if not parts or channel is None:
        return None
    part = tuple(
        key for kind in ("trackers", "strings") if kind in parts for key in (kind, parts[kind])
    )
    return Guess(channel, "/".join(device).removesuffix("/dc"), part)


def _part_at(names: list[str], kinds: dict[str, str]) -> tuple[str, str, list[str]] | None:
    """The kind and name of the part that these names start with, and the names that remain."""
    words = _words(names[0])
    for at, (word, number) in enumerate(pairwise(words)):
        if word in kinds and number.isdigit():
            return kinds[word], word + number, ["_".join(words[at + 2 :]), *names[1:]]
    if len(words) == 1 and len(names) > 2:
        is_plural = words[0].endswith("s") and words[0][:-1] in _PARTS
        if is_plural or (words[0] in kinds and names[1].isdigit()):
            return kinds[words[0][:-1] if is_plural else words[0]], names[1], names[2:]
    return None


def _numbered(levels: list[str], steps: list[str]) -> Guess | None:
    """A DC quantity with a number after it, like PDC1, is that of an MPP input."""
    *before, last = steps or levels or [""]
    if numbered := re.fullmatch(r"(.*?)([0-9]+)", last):
        plain = [*before, numbered[1]]
        found = _of_device(levels, plain) if steps else _of_device(plain, [])
        if found and found.channel in DC:
            return found._replace(part=("trackers", numbered[2]))
    return None


def _steps(place: Place) -> list[str]:
    steps = (place.path or "").split("/")  # Sparkplug's names have levels, and are no JSON paths
    if place.format not in ("sparkplug", "csijson"):
        with suppress(ValueError):
            steps = list(parse_path(place.path or ""))
    return [step for step in steps if step and step.lower() not in _FILLERS]


def _words(text: str) -> list[str]:
    return [word for word in re.findall(r"[a-z]+|\d+", text.lower()) if word not in _FILLERS]

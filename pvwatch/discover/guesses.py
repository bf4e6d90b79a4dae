"""Guesses a channel from the words in a topic and a path, where they leave little doubt."""

import re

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


def guess(topic: str, place: Place) -> tuple[str, str] | None:
    """The channel, and the levels of the topic that name its device."""
    levels = [level for level in topic.split("/") if level.lower() not in _FILLERS]
    steps = _words(place.path or "")
    for taken in range(min(len(levels), 2) + 1):  # the topic's last levels may be the quantity's
        kept = len(levels) - taken
        name = "_".join(_words("/".join(levels[kept:])) + steps)
        for channel, pattern in _PATTERNS.items():
            if pattern.search(name):
                return channel, "/".join(levels[:kept])
    return None


def _words(text: str) -> list[str]:
    return [word for word in re.findall(r"[a-z]+|\d+", text.lower()) if word not in _FILLERS]

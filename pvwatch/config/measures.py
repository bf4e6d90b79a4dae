"""The units of measurement that `unit:` takes, and how each becomes its channel's base unit."""

import re
import unicodedata
from functools import cache

from pvwatch.config.channels import BASE_UNITS, IRRADIANCE

# base unit -> unit -> (factor, shift), where base = value × factor + shift
_MEASURES: dict[str, dict[str, tuple[float, float]]] = {
    "W": {"W": (1, 0), "kW": (1e3, 0), "MW": (1e6, 0), "mW": (1e-3, 0)},
    "Wh": {
        "Wh": (1, 0),
        "kWh": (1e3, 0),
        "MWh": (1e6, 0),
        "mWh": (1e-3, 0),
        "Ws": (1 / 3600, 0),
        "Wmin": (1 / 60, 0),
        "J": (1 / 3600, 0),
        "kJ": (1e3 / 3600, 0),
        "MJ": (1e6 / 3600, 0),
    },
    "V": {"V": (1, 0), "mV": (1e-3, 0), "kV": (1e3, 0)},
    "A": {"A": (1, 0), "mA": (1e-3, 0), "kA": (1e3, 0)},
    "°C": {"°C": (1, 0), "°F": (5 / 9, -160 / 9), "K": (1, -273.15)},
    "W/m²": {"W/m²": (1, 0), "kW/m²": (1e3, 0), "mW/cm²": (10, 0)},
    "m/s": {"m/s": (1, 0), "km/h": (1 / 3.6, 0), "mph": (0.44704, 0), "kn": (1852 / 3600, 0)},
    "Hz": {"Hz": (1, 0), "mHz": (1e-3, 0)},
    "": {},
}
# The parts of a unit that is written out, in any case: pattern -> symbol
_WORDS = {
    "kilo|к|千": "k",
    "mega|兆": "M",
    "giga": "G",
    "milli": "m",
    "watt(?:s(?![et]))?|вт|瓦": "W",
    "hours?|hrs?|stunden?|ч|时": "h",
    "seconds?|sec|sekunden?": "s",
    "minutes?": "min",
    "joules?": "J",
    "volts?": "V",
    "amp(?:[eè]re)?s?": "A",
    "celsius|centigrade|^oc$": "C",
    "fahrenheit": "F",
    "kelvins?": "K",
    "hertz": "Hz",
    "(?:square|sq)m(?:et(?:er|re)s?)?|qm": "m2",
    "met(?:er|re)s?": "m",
    "squared": "2",
    "miles(?:per|/)h(?:our)?": "mph",
    "per(?!cent)": "/",
    "^(?:kmh|kph)$": "km/h",
    "^mps$": "m/s",
    "^(?:knots?|kts?)$": "kn",
}
_ANY_WORD = re.compile("|".join(f"({pattern})" for pattern in _WORDS), re.IGNORECASE)
_SYMBOLS = list(_WORDS.values())


@cache
def to_base(channel: str, unit: str | None) -> tuple[float, float]:
    """The factor and shift from `unit` to the channel's base unit. ValueError if it has none."""
    if unit is None:
        return 1.0, 0.0
    if channel not in BASE_UNITS:
        raise ValueError(f"{channel} is an extra channel. Convert it with 'scale' and 'offset'")
    choices = _MEASURES[BASE_UNITS[channel]]
    if not choices:
        raise ValueError(f"{channel} has no unit. Remove this key")
    written = symbols(unit)
    # Case counts only where it must: mW is not MW.
    found = [name for name in choices if symbols(name) == written] or [
        name for name in choices if symbols(name).lower() == written.lower()
    ]
    if len(found) != 1:
        raise ValueError(f"'{unit}' is not a unit of {channel}. Use one of {', '.join(choices)}")
    return choices[found[0]]


def as_rate(channel: str, unit: str | None) -> str | None:
    """kW for kWh, where a file gives power or irradiance as the energy of each interval."""
    if unit is None or channel not in ("p_ac", "p_dc", "p_import", "p_export", *IRRADIANCE):
        return None
    rate, found = re.subn(r"(?i)(?<=w)h(?![a-z])", "", symbols(unit))
    return rate if found else None


def symbols(unit: str) -> str:
    """One spelling for many: kWh for "kilowatt-hours", W/m2 for "W m⁻²"."""
    text = unicodedata.normalize("NFKC", re.sub("[°º˚]", "", unit)).replace("\N{MINUS SIGN}", "-")
    text = re.sub(r"(?i)deg(rees?)?|grad|[\s^*·⋅_]|(?<=[^\W\d])[-.](?!\d)", "", text)
    text = _ANY_WORD.sub(lambda word: _SYMBOLS[(word.lastindex or 0) - 1], text)
    text = re.sub(r"(?i)(?<=[whj])(c?m)-?2$", r"/\g<1>2", text)
    return re.sub(r"(?<=m)([sh])-1$", r"/\1", text)

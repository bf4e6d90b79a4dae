"""The units of measurement that `unit:` takes, and how each becomes its channel's base unit."""

import re
from functools import cache

from pvwatch.config.channels import BASE_UNITS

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
_SYNONYMS = {
    "watt": "W",
    "kilowatt": "kW",
    "volt": "V",
    "amp": "A",
    "ampere": "A",
    "celsius": "C",
    "fahrenheit": "F",
    "kelvin": "K",
    "hertz": "Hz",
    "kmh": "km/h",
    "kph": "km/h",
    "knot": "kn",
    "kt": "kn",
}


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
    written = _plain(unit)
    # Case counts only where it must: mW is not MW.
    found = [name for name in choices if _plain(name) == written] or [
        name for name in choices if _plain(name).lower() == written.lower()
    ]
    if len(found) != 1:
        raise ValueError(f"'{unit}' is not a unit of {channel}. Use one of {', '.join(choices)}")
    return choices[found[0]]


def as_rate(channel: str, unit: str | None) -> str | None:
    """kW for kWh, where a file gives power or irradiance as the energy of each interval."""
    if unit is None or channel not in ("p_ac", "p_dc", "p_import", "p_export", "poa_global", "ghi"):
        return None
    rate = re.sub(r"(?i)(?<=w)h(?![a-z])", "", unit)
    return rate if rate != unit else None


def _plain(unit: str) -> str:
    text = re.sub(r"(?i)deg(rees?)?|[\s°º^*·_]", "", unit)
    text = text.translate({ord("²"): "2", ord("℃"): "C", ord("℉"): "F"}).replace("m-2", "/m2")
    return _SYNONYMS.get(text.lower().removesuffix("s"), text)

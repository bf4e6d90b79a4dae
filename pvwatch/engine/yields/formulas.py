"""Yields, losses and factors of a period, from its sums. A ratio is always a ratio of sums."""

from collections.abc import Iterable, Mapping
from math import isnan, nan

HOUR = 3600.0  # s
# Below 20 Wh/m² the period was dark, and a ratio would be one of sensor offsets.
LEAST_YIELD = 0.02 * HOUR


def yields(sums: Mapping[str, float]) -> dict[str, float | None]:
    """Yields and losses in hours, energies in Wh; None for what is unknown."""

    def get(name: str) -> float:
        return sums.get(name, nan)

    def ratio(above: str, below: str) -> float:
        lit = get(below) >= min(LEAST_YIELD, 0.02 * get("covered")) and get("covered") > 0
        return get(above) / get(below) if lit and get(below) > 0 else nan

    def to_light(output: str) -> float:
        above, below = _pair(output)
        return ratio(above, below) if above in sums else ratio(output, "yr")

    figures = {
        "Yr": get("yr") / HOUR,
        "YT": get("yt") / HOUR,
        "Ya": get("ya") / HOUR,
        "Yf": get("yf") / HOUR,
        "Lct": (get("yr|yt") - get("yt")) / HOUR,
        "Lcm": (get("yt|ya") - get("ya|yt")) / HOUR,
        "Ls": (get("ya") - get("yf|ya")) / HOUR,
        "PR": to_light("yf"),
        # Beside AC power, Ya may cover less time than Yr.
        "PR_dc": nan if "yf" in sums else to_light("ya"),
        "kT": ratio("yt", "yr|yt"),
        "kG": ratio("ya|yt", "yt|ya"),
        "nI": ratio("yf|ya", "ya"),
        "energy_ac_wh": get("fed") / HOUR,
        "standby_wh": get("drawn") / HOUR,
        "meter_wh": get("metered") / HOUR,
        "availability": get("running") / get("sunny") if get("sunny") > 0 else nan,
        "coverage": min(get("covered") / get("daylight"), 1.0) if get("daylight") > 0 else nan,
    }
    return {name: None if isnan(value) else round(value, 8) for name, value in figures.items()}


def added(periods: Iterable[Mapping[str, float]]) -> dict[str, float]:
    """One unit's sums over several periods. What is unknown in all of them stays unknown."""
    total: dict[str, float] = {}
    for sums in periods:
        for name, value in paired(sums).items():
            total[name] = value if name == "p0" else total.get(name, 0.0) + value
    output = _output(total)
    if output == "yf":
        total = {name: value for name, value in total.items() if name not in _pair("ya")}
    if "yr" not in total or output not in total:
        return total
    pair = {name: total.pop(name, 0.0) for name in _pair(output)}
    return total if list(pair.values()) == [total[output], total["yr"]] else total | pair


def paired(sums: Mapping[str, float]) -> Mapping[str, float]:
    """With the terms of the PR, which must leave out periods that have only one of Yf and Yr.

    Without AC power, they are those of Ya / Yr.
    """
    output = _output(sums)
    above, below = _pair(output)
    if above in sums or "yr" not in sums or output not in sums:
        return sums
    return {**sums, above: sums[output], below: sums["yr"]}


def _output(sums: Mapping[str, float]) -> str:
    return "yf" if "yf" in sums else "ya"


def _pair(output: str) -> tuple[str, str]:
    return f"{output}|yr", f"yr|{output}"

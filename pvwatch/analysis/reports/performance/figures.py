"""The report's figures, from a ledger's sums. A ratio is always a ratio of sums."""

from collections.abc import Mapping
from math import isnan, nan

from pvwatch.analysis.reports.performance.excuses import CURTAILED, TRIP
from pvwatch.analysis.reports.performance.ledger import MONEY, SILENT, UNEXPLAINED
from pvwatch.analysis.reports.statistics import THIN
from pvwatch.analysis.reports.table import Row
from pvwatch.engine.alerts.planned import PLANNED
from pvwatch.engine.yields.formulas import yields
from pvwatch.engine.yields.sums import LOST
from pvwatch.physics.normalized import G_STC

Totals = Mapping[str, float]


def measured(sums: Totals) -> Row:
    """What the other reports give too, from the store's own sums."""
    found = yields(sums)
    yr, pr, kt = found["Yr"], found["PR"], found["kT"]
    return {
        "energy_ac_wh": found["energy_ac_wh"],
        "irradiation_wh_m2": None if yr is None else round(G_STC * yr, 3),
        "Yf": found["Yf"],
        "PR": pr,
        # PR / kT is Yf / YT, and stays right when the temperature is missing for a while.
        "PR_25C": round(pr / kt, 8) if pr is not None and kt else None,
        "coverage": found["coverage"],
        "availability": found["availability"],
    }


def accounted(totals: Totals, p0: float) -> Row:
    """`p0` is in W."""

    def get(name: str) -> float:
        return totals.get(name, nan)

    energy, expected, judged = get("energy"), get("expected"), get("judged")
    up, down, unknown = get("up"), get("down"), get("unknown")
    is_blank = not (energy > 0 or up + down > 0)
    stops, excluded = (
        sum(totals.get(LOST + cause, 0.0) for cause in causes)
        for causes in ((TRIP, SILENT), (PLANNED, CURTAILED))
    )
    # Energy-based availability is E / (E + E lost), as in RdTools.
    shares = {
        "availability_time": _ratio(up, up + down),
        "availability_time_adjusted": _ratio(up, up + down - get("excluded")),
        "availability_energy": _ratio(energy, energy + stops + excluded),
        "availability_energy_adjusted": _ratio(energy, energy + stops),
    }
    if isnan(expected) and down > 0 and not stops + excluded:  # no light tells the stop's cost
        shares["availability_energy"] = shares["availability_energy_adjusted"] = nan
    if is_blank or is_too_unknown(totals):
        shares = dict.fromkeys(shares, nan)
    # The three parts add up to the energy less the budget.
    plant, unseen = judged - expected, -get("unseen")
    split = {"weather": energy - get("budget") - plant - unseen, "plant": plant, "unknown": unseen}
    has_split = not isnan(split["weather"]) and expected > 0
    figures = {
        "energy_wh": nan if is_blank else energy,
        "filled_wh": nan if is_blank else get("credited"),
        "expected_wh": expected if expected > 0 else nan,
        "performance_index": _ratio(judged, expected),
        **shares,
        "available_hours": _ratio(up, p0),
        "down_hours": _ratio(down, p0),
        "excluded_hours": _ratio(get("excluded"), p0),
        "unknown_hours": _ratio(unknown, p0),
        "filled_hours": _ratio(get("settled"), p0),
        "budget_wh": get("budget"),
        **{f"budget_{part}_wh": wh if has_split else nan for part, wh in split.items()},
    }
    return {name: None if isnan(value) else round(value, 6) for name, value in figures.items()}


def is_too_unknown(totals: Totals) -> bool:
    """Whether so much of the sunny time is unknown that an availability would mislead."""
    known = totals.get("up", 0.0) + totals.get("down", 0.0)
    return known < THIN * (known + totals.get("unknown", 0.0))


def losses(totals: Totals) -> list[Row]:
    """The greatest first, and the unexplained rest last."""
    lost = {name.removeprefix(LOST): wh for name, wh in totals.items() if name.startswith(LOST)}
    expected = totals.get("expected", nan)
    if not expected > 0:
        lost.pop(UNEXPLAINED, None)
    return [
        {"cause": cause, "energy_wh": lost[cause], "share": _ratio(lost[cause], expected)}
        | {"money": totals.get(MONEY + cause)}
        for cause in sorted(lost, key=lambda cause: (cause == UNEXPLAINED, -lost[cause]))
    ]


def _ratio(above: float, below: float) -> float:
    return above / below if below > 0 else nan

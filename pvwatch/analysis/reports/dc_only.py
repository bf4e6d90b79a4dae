"""A unit without AC power has no Yf and no PR. Its tables show Ya and Ya/Yr in their place."""

from collections.abc import Sequence

from pvwatch.analysis.reports.table import Column, Row

NOTE = "Ya/Yr is the ratio of a unit without AC power. It has no inverter loss in it, unlike PR."
_OF_AC = ("Yf", "Ls", "PR", "nI", "energy_ac_wh", "yf", "pr")
_OF_DC = ("PR_dc", "pr_dc")


def is_dc_only(figures: Row) -> bool:
    return figures["Yf"] is None and figures["Ya"] is not None


def fitted(columns: Sequence[Column], figures: Sequence[Row]) -> list[Column]:
    """Without the columns of a side that none of these units has."""
    if not any(map(is_dc_only, figures)):
        return [column for column in columns if column.key not in _OF_DC]
    if any(row["Yf"] is not None or row["energy_ac_wh"] is not None for row in figures):
        return list(columns)
    return [column for column in columns if column.key not in _OF_AC]


def notes(figures: Sequence[Row]) -> list[str]:
    return [NOTE] if any(row["PR_dc"] is not None for row in figures) else []

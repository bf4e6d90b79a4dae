"""Makes one table of several runs."""

from statistics import median

RUNS = 3


def medians(runs):
    """Each run gives the same rows, so that the programs take turns as the machine drifts."""
    return [
        {key: _median([row[key] for row in rows]) for key in rows[0]}
        for rows in zip(*runs, strict=True)
    ]


def _median(cells):
    return cells[0] if isinstance(cells[0], str) else median(cells)


def compared(rows, figure, heading):
    """With a column that holds each row's figure against the first row's."""
    return [row | {heading: round(row[figure] / rows[0][figure], 2)} for row in rows]

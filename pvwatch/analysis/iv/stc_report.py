"""`iv stc`: each curve's power at STC, and their mean beside the nameplate."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pvwatch.analysis.iv import blaesser
from pvwatch.analysis.iv.blaesser import Translation
from pvwatch.analysis.iv.curves import Curve
from pvwatch.analysis.iv.screening import Screened
from pvwatch.analysis.iv.study import CONDITION_COLUMNS, REJECTION_COLUMNS, Study, measured_row
from pvwatch.analysis.reports.chart import BLUE, GREY, ORANGE, RED, Chart, line, points
from pvwatch.analysis.reports.table import Column, Report, Row, Table

WIDE_SPREAD = 0.05  # the overall error that FZR-221 gives for the method
_VARIANTS = {"points": "p_stc", "fill_factor": "p_stc_fill_factor"}
_PLOTTED = 100  # sweeps; more only blacken the chart
_STC_COLUMNS = [
    Column("v_oc_stc", "Voc STC", ".2f"),
    Column("p_stc", "STC W by points", ".2f"),
    Column("p_stc_fill_factor", "by fill factor", ".2f"),
]
_SUMMARY_COLUMNS = [
    Column("variant", "variant"),
    Column("curves", "curves", ".0f"),
    Column("p_stc", "mean W", ".2f"),
    Column("std", "std W", ".2f"),
    Column("min", "min W", ".2f"),
    Column("max", "max W", ".2f"),
    Column("nameplate_ratio", "of nameplate", ".1%"),
    Column("a", "a", ".4f"),
    Column("r_s", "Rs Ω", ".3f"),
]
_TRACKING = Column("tracking_efficiency", "tracking", ".1%")
_TRACKING_COLUMNS = [Column("curves", "curves", ".0f"), _TRACKING]


def stc_report(study: Study, p0: float | None = None, r_s: float | None = None) -> Report:
    translation, notes = _translation(study, r_s) if study.used else (None, [])
    rows = [measured_row(one) | _translated(one, translation) for one in study.screened]
    summary = [_summary(name, rows, translation, p0) for name in _VARIANTS] if translation else []
    if any(row["std"] > WIDE_SPREAD * row["p_stc"] for row in summary):
        notes.append(
            f"The curves spread by more than {WIDE_SPREAD:.0%}. Check their irradiance and "
            "temperature, and that all are of one generator; --curve picks some."
        )
    tracked = [row[_TRACKING.key] for row in rows if not np.isnan(row[_TRACKING.key])]
    tracking = [{"curves": len(tracked), _TRACKING.key: np.mean(tracked)}] if tracked else []
    columns = CONDITION_COLUMNS + _STC_COLUMNS + [_TRACKING] * bool(tracked) + REJECTION_COLUMNS
    return Report(
        "I-V curves translated to STC",
        [
            Table("Curves", columns, rows),
            Table("Power at STC", _SUMMARY_COLUMNS, summary, "stc"),
            Table("Mean tracking efficiency", _TRACKING_COLUMNS, tracking, "tracking"),
        ],
        _charts(study.used, rows, translation, p0) if translation else [],
        study.notes + notes,
    )


def _translation(study: Study, r_s: float | None) -> tuple[Translation, list[str]]:
    """With a and Rs fitted where the curves allow it, and a note where they do not."""
    curves, notes = study.used, []
    known = Translation(study.alpha_isc, study.beta_voc)
    needed = (
        f"A fit needs {blaesser.LEAST_CURVES} curves that agree, the brightest "
        f"{blaesser.LEAST_SPAN - 1:.0%} above the dimmest."
    )
    if (a := blaesser.fit_a(curves, known)) is None:
        a = blaesser.USUAL_A
        notes.append(f"a is assumed to be {a}. {needed}")
    known = replace(known, a=a)
    if r_s is None and (r_s := blaesser.fit_r_s(curves, known)) is None:
        r_s = float(np.median([blaesser.r_s_by_shape(curve, known) for curve in curves]))
        notes.append(f"Rs is estimated from the curves' shape; --r-s gives it. {needed}")
    return replace(known, r_s=r_s), notes


def _translated(one: Screened, translation: Translation | None) -> Row:
    curve = one.curve
    # The operating point is judged on the curve as measured, which needs no bright light.
    is_sound = one.rejected in (None, "dim", "unknown")
    row: Row = {_TRACKING.key: curve.tracking_efficiency if is_sound else np.nan}
    keys = [f"{key}_stc" for key in curve.points._fields] + list(_VARIANTS.values())
    if one.rejected or not translation:
        return dict.fromkeys(keys) | row
    stc = translation.by_points(curve)
    return dict(zip(keys, (*stc, stc.p_mp, translation.by_fill_factor(curve)), strict=True)) | row


def _summary(variant: str, rows: list[Row], translation: Translation, p0: float | None) -> Row:
    powers = np.array([row[_VARIANTS[variant]] for row in rows if not row["rejected"]])
    return {
        "variant": variant,
        "curves": len(powers),
        "p_stc": powers.mean(),
        "std": powers.std(ddof=1) if len(powers) > 1 else np.nan,
        "min": powers.min(),
        "max": powers.max(),
        "nameplate_ratio": powers.mean() / p0 if p0 else None,
        **vars(translation),
    }


def _charts(
    curves: Sequence[Curve], rows: list[Row], translation: Translation, p0: float | None
) -> list[Chart]:
    def column(key: str) -> list[float]:
        return [row[key] for row in rows if not row["rejected"]]

    traces = []
    if sweeps := [c for c in curves[:: len(curves) // _PLOTTED + 1] if c.is_sweep]:
        measured = [(curve.voltage, curve.current) for curve in sweeps]
        moved = [translation.to_stc(curve, curve.voltage, curve.current) for curve in sweeps]
        for name, pairs, color in (("measured", measured, GREY), ("at STC", moved, BLUE)):
            apart = np.hstack([np.column_stack([pair, [np.nan, np.nan]]) for pair in pairs])
            traces.append(line(name, apart[0], apart[1], color=color, width=0.7))
    traces.append(points("MPP measured", column("v_mp"), column("i_mp"), color=ORANGE))
    traces.append(points("MPP at STC", column("v_mp_stc"), column("i_mp_stc"), color=RED))
    charts = [Chart("Curves as measured and at STC", traces, "V", "A")]
    for key, unit in (("irradiance", "W/m²"), ("temperature", "°C")):
        x = column(key)
        traces = [
            points(f"by {name.replace('_', ' ')}", x, column(power))
            for name, power in _VARIANTS.items()
        ]
        if p0:
            traces.append(line("nameplate", [min(x), max(x)], [p0, p0], color=GREY, dash="dash"))
        title = f"Power at STC against {key}"
        charts.append(Chart(title, traces, unit, "W"))
    return charts

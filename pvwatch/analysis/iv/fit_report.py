"""`iv fit`: the model, how far each curve is from it, and the entry for the config."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import yaml

from pvwatch.analysis.iv.curves import Curve
from pvwatch.analysis.iv.fitting import Model, fit
from pvwatch.analysis.iv.screening import Screened
from pvwatch.analysis.iv.study import CONDITION_COLUMNS, REJECTION_COLUMNS, Study, measured_row
from pvwatch.analysis.reports.chart import PALETTE, Chart, Trace, line, points
from pvwatch.analysis.reports.table import Column, Report, Row, Table

POOR_FIT = 0.03  # of Pmp or Isc: more than a laboratory's uncertainty
MOST_MODULE_VOLTAGE = 300.0  # V; large thin-film modules reach 230 V
_PLOTTED = len(PALETTE)
_ERROR_COLUMNS = [
    Column("p_mp_error", "Pmp error", "+.2%"),
    Column("v_mp_error", "Vmp error", "+.2%"),
    Column("current_rms_error", "rms error of I / Isc", ".2%"),
]


def fit_report(study: Study, name: str, known: dict[str, Any]) -> Report:
    """`known` are keys of the module's type that curves do not give, such as `cells`."""
    model = fit(study.used, study.alpha_isc, study.beta_voc) if study.used else None
    rows = [measured_row(one) | _errors(one, model) for one in study.screened]
    columns = CONDITION_COLUMNS + _ERROR_COLUMNS + REJECTION_COLUMNS
    entries = [{"name": name, **_entry(model), **known}] if model else []
    return Report(
        f"One-diode fit of {name}",
        [Table("Curves, and the model's errors", columns, rows), Table("", [], entries, "fit")],
        _charts(study.used, model) if model else [],
        study.notes + (_doubts(rows, model) if model else []),
    )


def as_config(report: Report) -> str:
    """The fit as YAML, to paste into the config."""
    entry = dict(next(table for table in report.tables if table.key == "fit").rows[0])
    types = {entry.pop("name"): entry}
    return yaml.safe_dump({"module_types": types}, sort_keys=False, allow_unicode=True)


def _entry(model: Model) -> dict[str, Any]:
    def rounded(values: dict[str, float]) -> dict[str, float]:
        return {key: float(f"{value:.5g}") for key, value in values.items()}

    stc = model.key_points()
    coefficients = {"alpha_isc": model.alpha_isc, "beta_voc": model.beta_voc}
    sheet = rounded({"p_mp": stc.p_mp, **stc._asdict(), **coefficients})
    return {**sheet, "one_diode": rounded(model.parameters._asdict())}


def _errors(one: Screened, model: Model | None) -> Row:
    if one.rejected or not model:
        return dict.fromkeys(column.key for column in _ERROR_COLUMNS)
    curve = one.curve
    modelled = model.key_points(curve.irradiance, curve.temperature)
    return {
        "p_mp_error": modelled.p_mp / curve.points.p_mp - 1,
        "v_mp_error": modelled.v_mp / curve.points.v_mp - 1,
        "current_rms_error": model.current_error(curve),
    }


def _doubts(rows: list[Row], model: Model) -> list[str]:
    doubts = []
    worst = np.nanmax(np.abs(np.array([[r[c.key] for c in _ERROR_COLUMNS] for r in rows], float)))
    if worst > POOR_FIT:
        doubts.append(
            f"The model is up to {worst:.1%} off. Check the temperature coefficients, and that "
            "all curves are of one module; --curve picks some."
        )
    if model.key_points().v_oc > MOST_MODULE_VOLTAGE:
        doubts.append("This is a string's voltage. A module type needs the curve of one module.")
    return doubts


def _charts(curves: Sequence[Curve], model: Model) -> list[Chart]:
    ranked = sorted(curves, key=lambda curve: -curve.irradiance)
    places = np.unique(np.linspace(0, len(ranked) - 1, _PLOTTED).round().astype(int))
    fitted: list[Trace] = []
    errors: list[Trace] = []
    for curve, color in zip((ranked[at] for at in places), PALETTE, strict=False):
        at = curve.points
        label = f"{curve.name}: {curve.irradiance:.0f} W/m², {curve.temperature:.0f} °C"
        voltage = curve.voltage if curve.is_sweep else np.array([0, at.v_mp, at.v_oc])
        current = curve.current if curve.is_sweep else np.array([at.i_sc, at.i_mp, 0])
        along = np.linspace(0, model.key_points(curve.irradiance, curve.temperature).v_oc, 150)
        fitted.append(points(label, voltage, current, color=color, size=5))
        fitted.append(line(label, along, model.current(curve, along), color=color, width=1))
        fitted[-1]["showlegend"] = False
        error = 100 * (model.current(curve, voltage) - current) / at.i_sc
        errors.append(points(label, voltage, error, color=color, size=5))
    entry = _entry(model)
    facts = [(key, f"{value:g}") for key, value in (entry.pop("one_diode") | entry).items()]
    some = f", {len(places)} of {len(curves)} curves" if len(places) < len(curves) else ""
    return [
        Chart(f"Measured points and the model{some}", fitted, "V", "A", facts=facts),
        Chart("Modelled minus measured current", errors, "V", "% of Isc"),
    ]

"""Each check returns relative errors. The tests hold them to limits, and the manual quotes them."""

from pathlib import Path

import numpy as np
import yaml

from pvwatch.analysis.iv.fitting import fit
from pvwatch.analysis.iv.reader import Reader
from pvwatch.analysis.iv.screening import screen
from pvwatch.analysis.iv.stc_report import stc_report
from pvwatch.analysis.iv.study import Study
from pvwatch.physics import diode

CRYSTALLINE = ("HIT", "mSi", "xSi")
VARIANTS = ("p_stc", "p_stc_fill_factor")
# The outdoor module. Its publisher's coefficients, +0.0054 A/K and -0.0774 V/K, are divided by
# Isc and Voc at STC. The power is a straight line's, through 204 curves near 1000 W/m².
OUTDOOR_ALPHA, OUTDOOR_BETA, OUTDOOR_POWER = 0.0054 / 7.66, -0.0774 / 21.44, 117.4


def matrix(path: Path):
    """An mPERT module's study without its row at STC, and the power in that row."""
    described = yaml.safe_load(path.read_text(encoding="utf-8-sig").split("\n\n\n")[0])
    alpha, beta = (described["temp_coeffs"][key] / 100 for key in ("alpha_sc", "beta_oc"))
    curves = Reader().read([path])
    (at_stc,) = (c for c in curves if (c.irradiance, c.temperature) == (1000, 25))
    return Study([screen(c) for c in curves if c is not at_stc], alpha, beta), at_stc.points.p_mp


def outdoor(data: Path) -> Study:
    curves = Reader().read(sorted(data.glob("iv-curves/*.csv")))
    return Study([screen(curve) for curve in curves], OUTDOOR_ALPHA, OUTDOOR_BETA)


def translation_errors(study: Study, power: float):
    """For each variant, the error of each curve that was used."""
    rows = [row for row in stc_report(study).rows if not row["rejected"]]
    return [np.array([row[variant] for row in rows]) / power - 1 for variant in VARIANTS]


def fit_error(study: Study, power: float) -> float:
    return fit(study.used, study.alpha_isc, study.beta_voc).key_points().p_mp / power - 1


def loss_errors(model, curves):
    """What the watchdog needs: the model's 1 − P/Pmp at V/Vmp, less that of each sweep.

    At the two voltages where the sweep loses the watchdog's 10 %.
    """
    sheet = diode.Datasheet(*model.key_points(), model.alpha_isc, model.beta_voc)
    shapes = {"fitted": diode.curve(sheet, model.parameters), "no type": diode.curve(diode.TYPICAL)}
    ratios = []
    for curve in curves:
        ratio, power = curve.voltage / curve.points.v_mp, curve.voltage * curve.current
        for side in (ratio < 1, ratio > 1):
            order = np.argsort(power[side])
            ratios.append(
                np.interp(0.9 * curve.points.p_mp, power[side][order], ratio[side][order])
            )
    return {name: 0.9 - shape.power_at(np.array(ratios)) for name, shape in shapes.items()}

"""Prints the figures of docs/operate/iv.md, given the folder of the public measurements."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.iv import checks
from pvwatch.analysis.iv.fitting import fit
from pvwatch.analysis.iv.reader import Reader
from pvwatch.analysis.iv.screening import deepest_step

DATA = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[3] / "shared/data"


def worst(errors):
    return 100 * errors[np.argmax(np.abs(errors))]


def print_row(name, study, power):
    cells = [
        f"{100 * errors.mean():+.1f} | {worst(errors):+.1f}"
        for errors in checks.translation_errors(study, power)
    ]
    alone = [replace(study, screened=[one]) for one in study.screened if not one.rejected]
    single = np.array([checks.translation_errors(one, power)[0][0] for one in alone])
    fitted = np.array([checks.fit_error(one, power) for one in alone])
    cells += [f"{worst(single):+.1f}", f"{100 * checks.fit_error(study, power):+.1f}"]
    print(f"| {name} | {' | '.join(cells)} | {worst(fitted):+.1f} |")


print("| module | points | worst | fill factor | worst | alone | fit | alone |")
print("| --- |" + " ---: |" * 7)
paths = sorted(DATA.glob("mpert/*.txt"), key=lambda p: (p.name[:3] not in checks.CRYSTALLINE, p))
for path in paths:
    print_row(path.stem, *checks.matrix(path))
study = checks.outdoor(DATA)
print_row("outdoor", study, checks.OUTDOOR_POWER)

sweeps = [one.curve for one in study.screened]
published = Reader().read([DATA / "iv-curves/curves.csv"])
misses = [a.points.p_mp / b.points.p_mp - 1 for a, b in zip(sweeps, published, strict=True)]
print(f"\nSmoothed Pmp against the publisher's: at most {worst(np.array(misses)):+.2f} %")

models = [fit([curve], study.alpha_isc, study.beta_voc) for curve in study.used]
rms = [model.current_error(curve) for model, curve in zip(models, study.used, strict=True)]
print(f"rms error of a curve's own fit: median {np.median(rms):.2%}, at most {max(rms):.2%}")
losses = [checks.loss_errors(model, sweeps) for model in models]
for name in losses[0]:
    errors = np.abs([loss[name] for loss in losses])
    print(f"Error of a 10 % loss, {name}: mean {errors.mean():.1%}, at most {errors.max():.1%}")

deepest = max(deepest_step(curve.voltage, curve.current)[0] for curve in sweeps)
print(f"Deepest step of the {len(sweeps)} outdoor curves: {deepest:.1%}")
for curve in Reader().read([DATA / "iv-curves-stepped/points.csv"]):
    print(f"Deepest step of {curve.name}: {deepest_step(curve.voltage, curve.current)[0]:.1%}")

"""Which curves can be trusted, and why not the others."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter
from scipy.spatial import ConvexHull

from pvwatch.analysis.iv.curves import Curve, key_points
from pvwatch.physics.normalized import Floats

LEAST_IRRADIANCE = 500.0  # W/m² (FZR-221); from further down, the translation's errors add up
MOST_CHANGE = 30.0  # W/m² between two readings (FZR-221)
MOST_RISE = 0.03  # of Isc: those 30 W/m² in full sun. In steady light the current only falls.
LEAST_STEP = 0.015  # of Isc; sound modules have steps of up to 1 % from their cells' mismatch
LEAST_POINTS = 10  # twice the one-diode model's parameters
LATEST_START = 0.25  # of Voc; up to there a curve is straight, and can be extended to 0 V
EARLIEST_END = 0.15  # of Isc; likewise towards open circuit
MOST_IRRADIANCE = 1600.0  # W/m², with the light that clouds' edges add
TEMPERATURES = (-50.0, 110.0)  # °C; beyond are °F, K and the codes for a broken probe
LEAST_FILL_FACTOR = 0.25  # that of a straight line
_FLAT = 0.6  # of Voc; further on, noise in the voltage looks like noise in the current
_BINS = 60  # along the voltage: several for each bypass diode of a module


@dataclass(frozen=True)
class Screened:
    curve: Curve  # a sweep's key points are filled in, if its shape is sound
    rejected: str | None = None  # incomplete, unsteady, stepped, implausible, unknown or dim
    detail: str | None = None


def screen(curve: Curve, least_irradiance: float = LEAST_IRRADIANCE) -> Screened:
    if curve.irradiance_change > MOST_CHANGE:
        change = f"the irradiance changed by {curve.irradiance_change:.0f} W/m²"
        return Screened(curve, "unsteady", change)
    if curve.is_sweep:
        if flaw := _flaw_of_sweep(curve.voltage, curve.current):
            return Screened(curve, *flaw)
        if (points := key_points(curve.voltage, curve.current)) is None:
            return Screened(curve, "incomplete", "too few points near the maximum power point")
        curve = replace(curve, points=points)
    return Screened(curve, *(_flaw_of_figures(curve, least_irradiance) or ()))


def _flaw_of_sweep(voltage: Floats, current: Floats) -> tuple[str, str] | None:
    if (count := len(np.unique(voltage))) < LEAST_POINTS:
        return "incomplete", f"{count} of at least {LEAST_POINTS} points"
    if (voltage * current).max() <= 0 or voltage[-1] <= 0:
        return "implausible", "it gives no power"
    if voltage[0] > LATEST_START * voltage[-1]:
        return "incomplete", f"it starts at {voltage[0]:.3g} V, far from short circuit"
    if current.min() > EARLIEST_END * current.max():
        return "incomplete", f"it ends at {current.min():.3g} A, far from open circuit"
    if (rise := _rise(voltage, current)) > MOST_RISE:
        return "unsteady", (
            f"the current rises by {rise:.0%} along it: changing light, noise, or several sweeps "
            "under one name"
        )
    depth, where = deepest_step(voltage, current)
    if depth > LEAST_STEP:
        return "stepped", f"a step near {where:.3g} V: shade, dirt or a damaged cell"
    return None


def _flaw_of_figures(curve: Curve, least_irradiance: float) -> tuple[str, str] | None:
    points = curve.points
    if lacking := [name for name, value in points._asdict().items() if np.isnan(value)]:
        return "incomplete", f"no points, and no {', '.join(lacking)}"
    ordered = 0 < points.v_mp < points.v_oc and 0 < points.i_mp < points.i_sc
    if not ordered or points.fill_factor <= LEAST_FILL_FACTOR:
        return "implausible", "its maximum power point does not fit its Isc and Voc"
    for name in ("irradiance", "temperature"):
        if np.isnan(getattr(curve, name)):
            return "unknown", f"no {name}: add a column, or give --{name}"
    if curve.irradiance > MOST_IRRADIANCE:
        return "implausible", f"an irradiance of {curve.irradiance:g} W/m²"
    if not TEMPERATURES[0] <= curve.temperature <= TEMPERATURES[1]:
        return "implausible", f"a temperature of {curve.temperature:g} °C"
    if curve.irradiance < least_irradiance:
        return "dim", f"below {least_irradiance:g} W/m²"
    return None


def _rise(voltage: Floats, current: Floats) -> float:
    """The most by which the current rises with the voltage, as a share of Isc, but for spikes."""
    flat = median_filter(current, 3, mode="mirror")[voltage < _FLAT * voltage[-1]]
    return float((flat - np.minimum.accumulate(flat)).max() / current.max())


def deepest_step(voltage: Floats, current: Floats) -> tuple[float, float]:
    """How far the curve lies inside its convex hull, with Isc and Voc as 1, and at what voltage.

    A diode's curve bends only one way. Where a bypass diode stops conducting, it bends back.
    """
    scaled = np.column_stack([voltage / voltage[-1], current / current.max()])
    scaled[:, 1] = median_filter(scaled[:, 1], 3, mode="nearest")
    bins = np.floor(scaled[:, 0] * _BINS)
    scaled = np.array([np.median(scaled[bins == at], axis=0) for at in np.unique(bins)])
    faces = ConvexHull(np.vstack([scaled, [scaled[0, 0], -1], [scaled[-1, 0], -1]])).equations
    upper = faces[faces[:, 1] > 1e-9]
    depth = -(scaled @ upper[:, :2].T + upper[:, 2]).max(axis=1)
    return float(depth.max()), float(scaled[np.argmax(depth), 0] * voltage[-1])

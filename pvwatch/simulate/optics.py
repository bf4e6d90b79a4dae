"""The light that reaches the cells of each string, past shade, glass, dirt and snow."""

from collections.abc import Sequence

import numpy as np

from pvwatch.simulate.faults import Fault, of_kind
from pvwatch.simulate.plant import Inverter
from pvwatch.simulate.signals import HOUR, Floats, Timeline, ramp
from pvwatch.simulate.sun import Sun
from pvwatch.simulate.weather import Light

DIFFUSE_IAM = 0.96  # pvlib's marion_diffuse for the sky, on glass tilted by 30°
PENUMBRA = 2.0  # ° of sun elevation in which a shadow crosses one string
THAW = HOUR  # s before the end of the snow in which it slides off, string after string


def behind_glass(light: Light, beam_share: float | Floats = 1.0) -> Floats:
    """W/m² after reflection."""
    return light.poa_direct * light.iam * beam_share + light.poa_diffuse * DIFFUSE_IAM


def effective_irradiance(
    inverter: Inverter, timeline: Timeline, sun: Sun, light: Light, faults: Sequence[Fault]
) -> Floats:
    """W/m², shaped (string, tick)."""
    gains = np.array(inverter.string_gains)[:, None]
    front = behind_glass(light, light.unshaded * _beam_share(inverter, sun))
    effective = gains * (front + inverter.bifaciality * light.poa_rear * DIFFUSE_IAM)
    for fault in of_kind(faults, "uniform_loss"):
        effective *= 1 - fault.amount * fault.active(timeline.seconds)
    return np.asarray(effective * (1 - snow_cover(inverter, timeline, faults)))


def snow_cover(inverter: Inverter, timeline: Timeline, faults: Sequence[Fault]) -> Floats:
    """The share of the light that snow takes, shaped (string, tick)."""
    count = len(inverter.strings)
    cover = np.zeros((count, timeline.seconds.size))
    for fault in of_kind(faults, "snow"):
        slide = min(THAW, (fault.end - fault.start) / 4) / count
        for string in range(count):
            left = np.clip((fault.end - string * slide - timeline.seconds) / slide, 0, 1)
            lying = fault.amount * left * fault.active(timeline.seconds)
            cover[string] = np.maximum(cover[string], lying)
    return cover


def _beam_share(inverter: Inverter, sun: Sun) -> float | Floats:
    shade = inverter.shade
    if shade is None:
        return 1.0
    clear_at = shade.elevation - np.linspace(0, shade.stagger, len(inverter.strings))[::-1, None]
    # The obstacle falls away towards noon, or a low winter sun would leave it in one step.
    morning = ramp(sun.solar_days % 1 * 24, zero_at=11.5, one_at=11.0)
    return 1 - shade.depth * morning * ramp(clear_at - sun.elevation, 0, PENUMBRA)

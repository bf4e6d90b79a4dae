"""Clouds, and the light that they leave at the sensor and at each array."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pvwatch.errors import InputError
from pvwatch.simulate.choices import require
from pvwatch.simulate.plant import Inverter, Site
from pvwatch.simulate.signals import DAY, HOUR, Floats, Indices, Timeline
from pvwatch.simulate.sun import Sun

SKIES = ("clear", "overcast", "broken")
WEATHERS = (*SKIES, "mixed", "seasonal")

SPELL = 2 * HOUR  # s that one sky lasts on a mixed day
FRONT = 900.0  # s in which one sky gives way to the next
EDGE = (2.0, 8.0)  # s that a cloud's edge takes to pass
PASSAGE = 70.0  # s, the median stay of a cumulus or of the gap after it
OPTICAL_DEPTH = 2.0  # the median of a cumulus: it lets 14 % of the beam through
OVERCAST_LIGHT = 0.22  # median share of the clear-sky GHI under a closed cover
CUMULUS_LIGHT = 0.14  # share of it that cumuli scatter down, so that gaps outshine a clear sky
DIFFERENCE = 0.015  # relative scatter of optical depth between two places, per s of cloud lag


@dataclass(frozen=True)
class Measured:
    """Irradiance in W/m², one value a second, in the site's plane; horizontal if it has several."""

    sensor: ArrayLike
    array: ArrayLike | Mapping[str, ArrayLike]  # for all inverters, or by name


@dataclass(frozen=True)
class Light:
    poa_direct: Floats  # W/m²
    poa_diffuse: Floats
    iam: Floats  # share of the beam that the modules' glass lets in
    poa_rear: Floats | float = 0.0  # W/m²
    unshaded: Floats | float = 1.0  # share of the beam that the neighbouring rows leave

    @property
    def poa_global(self) -> Floats:
        return self.poa_direct + self.poa_diffuse


def season(site: Site, timeline: Timeline) -> Floats:
    """+1 in high summer and −1 in deep winter, for each tick."""
    warmest_day = 200  # of the northern year, a month after the solstice
    day = timeline.start.timetuple().tm_yday + timeline.seconds / DAY
    return (-1 if site.latitude < 0 else 1) * np.cos(2 * np.pi * (day - warmest_day) / 365.25)


class Clouds:
    """One random cloud field that drifts over the site."""

    def __init__(self, weather: str | Sequence[str], site: Site, timeline: Timeline, sun: Sun):
        self._timeline, self._sun = timeline, sun
        skies = _spells([weather] if isinstance(weather, str) else weather, site, timeline)
        self._overcast = self._presence(skies, "overcast")
        self._broken = self._presence(skies, "broken")
        self._edges, self._cover = _cumuli(timeline)
        self._sky_view = (1 + np.cos(np.radians(sun.plane.tilt))) / 2

    def at_sensor(self) -> Light:
        return self._light(self._timeline.seconds, depth_scatter=0.0)

    def at_array(self, inverter: Inverter) -> Light:
        timeline, name = self._timeline, inverter.name
        # The lag follows the wind, which starts along the line from sensor to array and turns over
        # the days. It also differs from cloud to cloud, since their edges run askew.
        turn = np.minimum(timeline.seconds / DAY, 2) * timeline.wander(DAY / 2, "wind direction")
        askew = 1 - 0.25 * np.minimum(np.abs(timeline.wander(PASSAGE, name, "edges")), 2)
        lag = inverter.cloud_lag * np.cos(turn) * askew
        scatter = DIFFERENCE * abs(inverter.cloud_lag) * timeline.wander(20, name, "depth")
        return self._light(timeline.seconds - lag, scatter)

    def _light(self, seconds: Floats, depth_scatter: float | Floats) -> Light:
        timeline, sun = self._timeline, self._sun

        def noise(period: float, purpose: str) -> Floats:
            return timeline.wander(period, purpose, at=seconds)

        depth = OPTICAL_DEPTH * np.exp(0.7 * noise(30, "cumulus depth") + depth_scatter)
        shadow = self._broken * self._covered(seconds) * -np.expm1(-depth)  # Beer-Lambert
        haze = 0.98 + 0.008 * noise(HOUR / 2, "haze")
        gloom = np.exp(0.4 * noise(HOUR, "stratus") + 0.1 * noise(120, "stratus ripple"))
        scattered = self._overcast * OVERCAST_LIGHT * gloom + self._broken * CUMULUS_LIGHT
        return Light(
            poa_direct=sun.poa_direct * haze * (1 - self._overcast) * (1 - shadow),
            poa_diffuse=sun.poa_diffuse * (1 - self._overcast)
            + sun.ghi * scattered * self._sky_view,
            iam=sun.iam,
        )

    def _covered(self, seconds: Floats) -> Floats:
        tick = self._timeline.tick
        if tick == 1:
            return np.interp(seconds, self._edges, self._cover)
        # The mean over a longer tick: samples would turn a few seconds' lag into whole ticks.
        pieces = np.diff(self._edges) * (self._cover[1:] + self._cover[:-1]) / 2
        total = np.concatenate([[0], np.cumsum(pieces)])
        before, after = (np.interp(t, self._edges, total) for t in (seconds, seconds + tick))
        return np.asarray((after - before) / tick)

    def _presence(self, skies: Indices, sky: str) -> Floats:
        """From 0 to 1, how far this sky rules at each tick."""
        starts = np.arange(skies.size) * SPELL
        knots = np.column_stack([starts + FRONT / 2, starts + SPELL - FRONT / 2]).ravel()
        return np.asarray(
            np.interp(self._timeline.seconds, knots, np.repeat(skies == SKIES.index(sky), 2))
        )


class Recording:
    """Measured irradiance in the place of `Clouds`."""

    def __init__(self, measured: Measured, timeline: Timeline, sun: Sun):
        self._measured, self._timeline, self._sun = measured, timeline, sun

    def at_sensor(self) -> Light:
        return self._light(self._measured.sensor, "the sensor")

    def at_array(self, inverter: Inverter) -> Light:
        array = self._measured.array
        series = array.get(inverter.name, ()) if isinstance(array, Mapping) else array
        return self._light(series, inverter.name)

    def _light(self, series: ArrayLike, place: str) -> Light:
        duration = self._timeline.duration
        values = np.asarray(series, dtype=float).ravel()[:duration]
        if values.size < duration or not np.isfinite(values).all():
            raise InputError(f"The irradiance for {place} needs {duration} values without a gap.")
        poa_global = np.maximum(values, 0).reshape(-1, self._timeline.tick).mean(axis=1)
        # What exceeds the diffuse light under cumuli is beam, as far as a clear sky has it.
        diffuse = self._sun.poa_diffuse + CUMULUS_LIGHT * self._sun.ghi
        direct = np.clip(poa_global - diffuse, 0, self._sun.poa_direct)
        return Light(direct, poa_global - direct, self._sun.iam)


def _spells(weathers: Sequence[str], site: Site, timeline: Timeline) -> Indices:
    """The position in SKIES of each spell's sky. The weathers are one a day, and repeat."""
    for weather in weathers or [""]:
        require("weather", weather, WEATHERS)
    rng = timeline.rng("spells")
    summer = season(site, timeline)
    spells = []
    for day in range(-(-timeline.duration // DAY)):
        weather = weathers[day % len(weathers)]
        if weather == "seasonal":
            # Closed cover is commoner in winter and towards the poles: 10 to 55 % of the days.
            winter = (1 - summer[day * DAY // timeline.tick]) / 2
            dull = 0.1 + 0.45 * winter * min(abs(site.latitude) / 55, 1)
            weather = (
                "overcast" if rng.random() < dull else rng.choice(["clear", "broken", "mixed"])
            )
        if weather == "mixed":  # shuffled in threes, so that every day has every sky
            spells += [rng.permutation(len(SKIES)) for _ in range(DAY // SPELL // len(SKIES))]
        else:
            spells.append(np.full(DAY // SPELL, SKIES.index(weather)))
    return np.concatenate(spells)


def _cumuli(timeline: Timeline) -> tuple[Floats, Floats]:
    """The corners, in s and from 0 to 1, of a train of shadows with log-normal stays and gaps."""
    count = 2 * int(timeline.duration / PASSAGE / 2 + 50)  # the mean stay is 1.6 medians: plenty
    stays = timeline.rng("cumulus stays").lognormal(np.log(PASSAGE), 1.0, count)
    edges = timeline.rng("cumulus edges").uniform(*EDGE, count)
    corners = np.cumsum(np.column_stack([stays, edges]).ravel()) - 10 * PASSAGE
    return corners, np.tile([0.0, 1.0, 1.0, 0.0], count // 2)

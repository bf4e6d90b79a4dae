"""Accounts for an inverter's energy and its sunny time, hour by hour."""

import numpy as np

from pvwatch.analysis.reports.performance.excuses import Excuses
from pvwatch.analysis.reports.performance.expectation import expected, heard_light, unheard_light
from pvwatch.analysis.reports.performance.hours import Hours, nearby_ratio, per
from pvwatch.analysis.reports.performance.silence import Gap, Silence, gaps
from pvwatch.analysis.reports.subjects import Member
from pvwatch.engine.input.samples import Floats
from pvwatch.engine.yields.records import HOUR, SUM
from pvwatch.engine.yields.sums import LIT, LOST, SUNNY


class Account:
    """Arrays run over the hours. Energies are in J, and times in s."""

    def __init__(self, hours: Hours, member: Member, excuses: Excuses) -> None:
        self._hours, self._member, self._excuses = hours, member, excuses
        self._heard = heard_light(hours)
        self._unheard = unheard_light(hours, self._heard)
        self._known, self._output = _output(hours, member)
        self._usual = self._usual_output()
        silent = np.maximum(hours.watched - self._known, 0.0)
        # A status may tell of a fault without any power. Its alert has booked that time already.
        self._told = per(np.clip(hours.total("sunny") - self._known, 0.0, silent), silent)
        self.silence = self._silence(silent)
        self.gaps: list[Gap] = list(gaps(hours, member, self.silence))
        self._settled, self._unknown, self._down, self.credited = np.zeros((4, len(silent)))
        for gap in self.gaps:
            (self._unknown if gap.verdict == "unknown" else self._settled)[gap.rows] = 1.0
            self._down[gap.rows] = gap.down
            if gap.gained:
                possible = self.silence.possible[gap.rows]
                self.credited[gap.rows] = gap.gained * possible / possible.sum()
        self.cost = self._down * self.silence.possible
        self.planned_cost = self.cost * np.minimum(per(excuses.planned, silent), 1.0)

    def energies(self) -> dict[str, Floats]:
        """`judged` is the energy of the time that `expected` covers."""
        hours, silence, pac_max = self._hours, self.silence, self._member.pac_max
        unheard = self._unheard.part(self._told + (1 - self._told) * self._settled)
        # Without irradiance only an outage is judged, against a usual day, so that it still counts.
        estimated = silence.estimated * (self._down > 0)
        judged_share = per(silence.possible - silence.estimated + estimated, silence.possible)
        fed = hours.total("fed")
        if self._member.only_counts:  # the store books a gap's gain to the hour of the return
            for gap in self.gaps:
                back = slice(gap.rows.stop - 1, gap.rows.stop + 1)
                fed[back.start + np.argmax((fed - hours.total("yf") * hours.p0)[back])] -= (
                    gap.gained
                )
        model = sum(expected(light, hours.p0, pac_max) for light in (self._heard, unheard))
        return {
            "nominal": (self._heard.yr + unheard.yr) * hours.p0,
            "warm": (self._heard.yt + unheard.yt) * hours.p0,
            "expected": model + estimated,
            "estimated": estimated,
            "judged": hours.total("yf") * hours.p0 + self.credited * judged_share,
            "energy": fed + self.credited,
            "credited": self.credited,
            "unseen": self._unknown * silence.possible,
        }

    def times(self) -> dict[str, Floats]:
        """The sunny time. `down` includes `excluded`, and `settled` is part of `up` and `down`."""
        hours, excuses, silent = self._hours, self._excuses, self.silence.sunny
        up, stopped = hours.total("running"), hours.total("sunny") - hours.total("running")
        # Where the output is known but not the light, only the hour's mean and the alerts tell.
        lacking = self._known - np.where(np.isnan(hours.sum("sunny")), 0, hours.total("covered"))
        blind = np.maximum(lacking, 0.0) * _sunny_share(self._usual, self._usual)
        blind_down = np.minimum(blind, np.maximum(excuses.tripped, excuses.planned))
        blind_up = (blind - blind_down) * (self._output > LIT)
        stopped += blind_down
        outage = silent * self._down
        excluded = np.minimum(stopped, excuses.excluded) + np.minimum(outage, excuses.planned)
        return {
            "up": up + blind_up + silent * self._settled - outage,
            "down": stopped + outage,
            "excluded": np.minimum(excluded, excuses.excluded),
            "unknown": silent * self._unknown + blind - blind_down - blind_up,
            "settled": silent * self._settled,
        }

    def _usual_output(self) -> Floats:
        """Per P0, at this time of day on the nearby days."""
        works = np.repeat((self._output > LIT).reshape(-1, 24).any(axis=1), 24)
        return np.nan_to_num(nearby_ratio(self._output * self._known, self._known, works))

    def _silence(self, silent: Floats) -> Silence:
        hours, light = self._hours, self._unheard
        unlit, untold = np.maximum(silent - light.seconds, 0.0), 1 - self._told
        estimated = unlit * self._usual * hours.p0
        lit = expected(light, hours.p0, self._member.pac_max) * self._level()
        sunny = light.seconds * _sunny_share(per(light.yr, light.seconds), hours.mean("yr"))
        # In an hour that was partly heard, the usual day cannot say which part was the sunny one.
        usually = HOUR * _sunny_share(self._usual, self._usual) - (HOUR - unlit)
        sunny += np.clip(usually, 0.0, unlit)
        return Silence(silent, sunny * untold, (lit + estimated) * untold, estimated * untold)

    def _level(self) -> Floats:
        """What it gives of the expectation in its sound hours, so that dirt is no outage's cost."""
        hours = self._hours
        sound = (hours.mean("faulty") == 0) & (hours.total("sunny") == hours.total("running"))
        for name in hours.names:
            if name.startswith(SUM + LOST) and name != f"{SUM}{LOST}Clipping":
                sound &= ~(hours.mean(name) > 0)
        model = expected(self._heard, hours.p0, self._member.pac_max)
        sound &= ~np.isnan(hours.sum("yf")) & (self._excuses.planned == 0)
        return np.nan_to_num(nearby_ratio(hours.total("yf") * hours.p0, model, sound), nan=1.0)


def _output(hours: Hours, member: Member) -> tuple[Floats, Floats]:
    """The s for which the output is known, and its mean per P0."""
    if not member.only_counts:
        known = np.maximum(hours.known_for("yf"), hours.known_for("ya"))
        return known, np.nan_to_num(np.fmin(hours.mean("yf"), hours.mean("ya")))
    # A counter's first reading after a gap tells no power, and `covered` leaves that step out.
    covered, read = hours.total("covered"), hours.known_for("energy_ac")
    return np.where(hours.known_for("yr") < read, read, covered), per(hours.total("yf"), covered)


def _sunny_share(mean: Floats, course: Floats) -> Floats:
    """The share of an hour above SUNNY, if its light changes as that of its neighbours does."""
    slope = np.abs(np.nan_to_num(np.gradient(course)))
    share = np.where(slope > 0, np.clip(0.5 + per(mean - SUNNY, slope), 0, 1), mean > SUNNY)
    return np.where(mean > LIT, share, 0.0)

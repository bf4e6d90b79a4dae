"""What `iv fit` and `iv stc` start from: the screened curves, and what is known of the module."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from pvwatch.analysis.iv.curves import Curve
from pvwatch.analysis.iv.screening import Screened
from pvwatch.analysis.reports.table import Column, Row
from pvwatch.physics.diode import TYPICAL
from pvwatch.physics.normalized import T_STC

NEAR_STC = 2.0  # K, a flasher's tolerance; within it a wrong coefficient costs under 0.3 %

CONDITION_COLUMNS = [
    Column("curve", "curve"),
    Column("irradiance", "W/m²", ".0f"),
    Column("temperature", "°C", ".1f"),
    Column("i_sc", "Isc A", ".3f"),
    Column("v_oc", "Voc V", ".2f"),
    Column("p_mp", "Pmp W", ".2f"),
]
REJECTION_COLUMNS = [Column("rejected", "left out"), Column("detail", "why")]


@dataclass(frozen=True)
class Study:
    screened: Sequence[Screened]
    given_alpha_isc: float | None = None
    given_beta_voc: float | None = None
    reading_notes: Sequence[str] = ()

    @property
    def used(self) -> list[Curve]:
        return [one.curve for one in self.screened if not one.rejected]

    @property
    def alpha_isc(self) -> float:
        return TYPICAL.alpha_isc if self.given_alpha_isc is None else self.given_alpha_isc

    @property
    def beta_voc(self) -> float:
        return TYPICAL.beta_voc if self.given_beta_voc is None else self.given_beta_voc

    @property
    def notes(self) -> list[str]:
        counts = Counter(one.rejected for one in self.screened if one.rejected)
        reasons = ", ".join(f"{count} {reason}" for reason, count in counts.items())
        left_out = f" Left out: {reasons}." if counts else ""
        notes = [f"Curves used: {len(self.used)} of {len(self.screened)}.{left_out}"]
        if any(abs(curve.temperature - T_STC) > NEAR_STC for curve in self.used):
            notes += [
                f"{name} is assumed to be {getattr(self, name):g} per K, as for silicon. "
                f"Give --{name.replace('_', '-')} or --module-type."
                for name in ("alpha_isc", "beta_voc")
                if getattr(self, f"given_{name}") is None
            ]
        return [*self.reading_notes, *notes]


def measured_row(one: Screened) -> Row:
    curve = one.curve
    return {
        "curve": curve.name,
        "irradiance": curve.irradiance,
        "temperature": curve.temperature,
        **curve.points._asdict(),
        "p_mp": curve.points.p_mp,
        "rejected": one.rejected,
        "detail": one.detail,
    }

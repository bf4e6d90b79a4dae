"""PV modules, from the CEC database that ships with pvlib."""

from dataclasses import dataclass
from functools import cache

import pandas as pd
from pvlib import pvsystem

from pvwatch.errors import InputError, did_you_mean
from pvwatch.simulate.signals import Floats

# Silicon modules of different cell types, voltages and temperature coefficients.
MODULES = (
    "Canadian_Solar_Inc__CS6P_255P",
    "Canadian_Solar_Inc__CS6X_300M",
    "LG_Electronics_Inc__LG320N1C_G4",
    "SunPower_SPR_E20_327",
)
_ONE_DIODE = ("alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust")


@cache
def _database() -> pd.DataFrame:
    database: pd.DataFrame = pvsystem.retrieve_sam("CECMod")
    return database


@dataclass(frozen=True)
class Module:
    name: str

    def __post_init__(self) -> None:
        if self.name not in _database():
            hint = did_you_mean(self.name, _database().columns)
            raise InputError(f"pvlib's CEC database has no module '{self.name}'.{hint}")

    @property
    def datasheet(self) -> dict[str, float]:
        """The figures at STC, under the keys of `module_types:`; coefficients relative, per K."""
        row = _database()[self.name]
        return {
            "p_mp": round(row["STC"]),
            "v_mp": float(row["V_mp_ref"]),
            "i_mp": float(row["I_mp_ref"]),
            "v_oc": float(row["V_oc_ref"]),
            "i_sc": float(row["I_sc_ref"]),
            "cells": int(row["N_s"]),
            "gamma_pdc": round(float(row["gamma_r"]) / 100, 5),
            "beta_voc": round(float(row["beta_oc"] / row["V_oc_ref"]), 5),
            "alpha_isc": round(float(row["alpha_sc"] / row["I_sc_ref"]), 5),
        }

    def one_diode(self, effective_irradiance: Floats, temp_cell: Floats) -> tuple[Floats, ...]:
        """IL, I0, Rs, Rsh and nNsVth at W/m² and °C, by the CEC six-parameter model."""
        row = _database()[self.name]
        parameters = {key: float(row[key]) for key in _ONE_DIODE}
        return tuple(pvsystem.calcparams_cec(effective_irradiance, temp_cell, **parameters))

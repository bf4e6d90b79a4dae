"""Data sheets from the CEC module database that ships with pvlib."""

import re
from functools import cache
from typing import Any

from pvwatch.errors import nearest


def data_sheet(name: str) -> dict[str, float]:
    """The module's figures under the keys of `module_types:`. Raises ValueError on a miss."""
    database = _database()
    # pvlib writes `_` for the spaces and punctuation of the name on the label.
    column = re.sub(r'[ \-.()\[\]:+/",]', "_", name)
    if column not in database:
        near = nearest(column, database.columns)
        advice = f"The nearest: {', '.join(near)}" if near else "Give its data sheet's figures"
        raise ValueError(f"pvlib's CEC database has no module '{name}'. {advice}")
    row = database[column]
    return {
        "p_mp": float(row["STC"]),
        "v_mp": float(row["V_mp_ref"]),
        "i_mp": float(row["I_mp_ref"]),
        "v_oc": float(row["V_oc_ref"]),
        "i_sc": float(row["I_sc_ref"]),
        "cells": int(row["N_s"]),
        # The database has these in %/K, V/K and A/K.
        "gamma_pdc": float(row["gamma_r"] / 100),
        "beta_voc": float(row["beta_oc"] / row["V_oc_ref"]),
        "alpha_isc": float(row["alpha_sc"] / row["I_sc_ref"]),
    }


@cache
def _database() -> Any:
    from pvlib.pvsystem import retrieve_sam  # takes over a second

    return retrieve_sam("CECMod")

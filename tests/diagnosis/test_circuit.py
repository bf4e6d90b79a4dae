"""The engine's own solution of the one-diode model, beside pvlib's."""

import numpy as np
import pytest
from pvlib import ivtools, pvsystem

from pvwatch.physics.circuit import Circuit
from pvwatch.physics.diode import TYPICAL, Datasheet, OneDiode, curve, from_datasheet

LIGHT, HEAT = (grid.ravel() for grid in np.meshgrid([100.0, 700, 1200], [-5.0, 25, 65]))


@pytest.fixture(scope="module")
def sheets():
    """Every 200th module of the CEC database, thin films among them."""
    rows = pvsystem.retrieve_sam("CECMod").iloc[:, ::200].T.itertuples()
    return [
        Datasheet(
            *(r.V_mp_ref, r.I_mp_ref, r.V_oc_ref, r.I_sc_ref),
            *(r.alpha_sc / r.I_sc_ref, r.beta_oc / r.V_oc_ref),
        )
        for r in rows
    ]


def test_datasheets_are_fitted_as_by_pvlib(sheets):
    for sheet in sheets:
        absolute = sheet.alpha_isc * sheet.i_sc, sheet.beta_voc * sheet.v_oc
        theirs = ivtools.sdm.fit_desoto_batzelis(*sheet[:4], *absolute)
        theirs["R_s"] = max(theirs["R_s"], 0)
        theirs["R_sh_ref"] = theirs["R_sh_ref"] if theirs["R_sh_ref"] > 0 else np.inf
        assert from_datasheet(sheet) == pytest.approx(theirs, rel=1e-6, abs=0)


def test_curves_are_solved_as_by_pvlib(sheets):
    measured = OneDiode(9.0, 2e-8, 0.3, 400.0, 1.9).desoto(0.0005, -0.0032)
    for fit in (measured, *map(from_datasheet, sheets)):
        ours = Circuit.desoto(LIGHT, HEAT, fit)
        theirs = pvsystem.calcparams_desoto(LIGHT, HEAT, **fit)
        points = pvsystem.singlediode(*theirs)
        np.testing.assert_allclose(ours.v_oc(), points["v_oc"], rtol=1e-6)
        np.testing.assert_allclose(ours.v_mp(), points["v_mp"], rtol=1e-6)
        volts = np.linspace(0, ours.v_oc(), 9)
        np.testing.assert_allclose(
            ours.current_at(volts), pvsystem.i_from_v(volts, *theirs), atol=1e-6
        )


def test_a_datasheet_that_no_module_can_have_gives_the_typical_curve():
    assert curve(TYPICAL._replace(beta_voc=0.01)) is curve(TYPICAL)

"""Curves of a made-up 60-cell module, by pvlib's model."""

import numpy as np
from pvlib import pvsystem

# alpha_sc, a_ref, I_L_ref, I_o_ref, R_sh_ref, R_s
MODULE = (0.0045, 1.5, 9.0, 1.3e-10, 400.0, 0.3)


def model(irradiance=1000.0, temperature=25.0, module=MODULE):
    return pvsystem.calcparams_desoto(irradiance, temperature, *module)


def exact(irradiance=1000.0, temperature=25.0, module=MODULE):
    return pvsystem.singlediode(*model(irradiance, temperature, module))


def sweep(irradiance=1000.0, temperature=25.0, count=60, module=MODULE):
    voltage = np.linspace(0, exact(irradiance, temperature, module)["v_oc"], count)
    return voltage, pvsystem.i_from_v(voltage, *model(irradiance, temperature, module))


def rows(*conditions, form="{v:.4f},{i:.4f}", **how):
    return "".join(
        form.format(v=v, i=i) + "\n" for v, i in zip(*sweep(*conditions, **how), strict=True)
    )


def write(folder, text, name="curves.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def field_file(folder, *conditions):
    tables = (
        rows(g, t, form=f"c{n},{g},{t},{{v:.4f}},{{i:.4f}}") for n, (g, t) in enumerate(conditions)
    )
    return write(folder, "curve,G,T,V,I\n" + "".join(tables))


def coefficients():
    beta = (exact(temperature=45)["v_oc"] / exact()["v_oc"] - 1) / 20
    return "--alpha-isc", MODULE[0] / MODULE[2], "--beta-voc", beta

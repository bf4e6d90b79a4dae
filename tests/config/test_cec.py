"""Module types from pvlib's CEC database."""

import pytest

from pvwatch.config.load import parse_config
from pvwatch.errors import InputError

PLANT = """\
module_types:
  m: {%s}
sites:
  lab:
    inverters:
      inv1: {module_type: m, modules_per_string: 10, string_count: 2, channels: {p_ac: {column: P}}}
"""


def module(keys):
    return parse_config(PLANT % keys).module_types["m"].model_dump(exclude={"cec", "one_diode"})


def test_the_coefficients_become_relative():
    figures = {"p_mp": 255, "v_mp": 30.2, "i_mp": 8.43, "v_oc": 37.4, "i_sc": 9, "cells": 60}
    figures |= {"gamma_pdc": -0.00424, "beta_voc": -0.00301, "alpha_isc": 0.00039}
    assert module("cec: Canadian_Solar_Inc__CS6P_255P") == pytest.approx(figures, rel=0.015)


def test_other_keys_override_it_and_the_name_may_be_spelled_out():
    plain = module("cec: Canadian_Solar_Inc__CS6P_255P")
    assert module("p_mp: 251, cec: Canadian Solar Inc. CS6P-255P") == plain | {"p_mp": 251}


@pytest.mark.parametrize("name", ["CS6P-255", "Canadian_Solar_CS6P_255P"])
def test_a_miss_names_the_nearest(name):
    with pytest.raises(InputError, match=r"config:2: module_types.m: .*nearest: .*CS6P_255P"):
        module(f"cec: {name}")

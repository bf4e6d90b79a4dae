"""The entry that `iv fit` prints, from the config to the alert."""

import pytest
import yaml

from pvwatch.config.problems import ConfigError
from tests.commands import pvwatch
from tests.iv.sweeps import MODULE, rows, write
from tests.plants import channels, lab, run
from tests.scenarios.stage import warnings

SOFT = (0.0045, 2.6, 9.0, 5e-6, 60.0, 0.7)  # a round curve, which loses little beside its maximum
SHORT = (0.0045, 1.2, 9.0, 1.3e-10, 320.0, 0.24)  # 48 cells in place of 60


@pytest.fixture(scope="module")
def types(tmp_path_factory):
    found = {}
    for name, module in {"sharp": MODULE, "soft": SOFT, "short": SHORT}.items():
        text = f"G: 1000\nT: 25\nV,I\n{rows(module=module)}"
        out = pvwatch("iv", "fit", write(tmp_path_factory.mktemp(name), text, f"{name}.csv")).out
        found |= yaml.safe_load(out[out.index("module_types:") :])["module_types"]
    return found


def config(types, third=None):
    modules = {f"m{n}": channels("v_dc") for n in range(1, 7)}
    modules["m3"] |= {"module_type": third} if third else {}
    inverter = {"module_type": "sharp", "strings": {"s1": {"modules": modules}}}
    return lab(inverters={"inv1": inverter}, module_types=types)


def flagged(types, third, volts):
    """With the others at 30 V."""
    series = {f"inv1/s1/m{n}/v_dc": [30.0] * 30 for n in range(1, 7)}
    series |= {"inv1/s1/m3/v_dc": [volts] * 30}
    series |= {"roof/poa_global": [800.0] * 30, "roof/temp_module": [25.0] * 30}
    return [
        alert.labels["module"] for alert in warnings(run(config(types, third), series, step=10))
    ]


def test_a_module_is_judged_by_its_own_mpp_voltage(types):
    assert flagged(types, None, 24) == ["m3"]
    assert flagged(types, "short", 24) == []
    assert flagged(types, "short", 19) == ["m3"]


def test_a_module_is_judged_on_its_own_fitted_curve(types):
    """Two types that differ in nothing but `one_diode`; 10 % high costs 14 % or 4 %."""
    swapped = types["sharp"] | {"one_diode": types["soft"]["one_diode"]}
    assert flagged(types, "sharp", 33) == ["m3"]
    assert flagged(types | {"swapped": swapped}, "swapped", 33) == []


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"i_o_ref": 1e-5}, "It gives v_oc"),
        ({"r_s": 3}, "too high"),
        ({"r_sh_ref": 1}, "too low"),
        ({"a_ref": -1}, "a_ref"),
    ],
)
def test_a_mistyped_parameter_is_refused(types, change, message):
    wrong = types["sharp"] | {"one_diode": types["sharp"]["one_diode"] | change}
    with pytest.raises(ConfigError, match=message):
        config({"sharp": wrong})


def test_a_module_of_an_unknown_type_is_refused(types):
    with pytest.raises(ConfigError, match="Did you mean 'short'"):
        config(types, "shorts")

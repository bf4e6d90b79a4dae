"""Raw numbers become base units; the expected values follow from the units' definitions."""

from math import nan

import numpy as np
import pytest

from pvwatch.config.schema import SourceSpec
from pvwatch.ingest.values import Conversion


@pytest.mark.parametrize(
    ("channel", "keys", "raw", "expected"),
    [
        ("p_ac", {}, 742.6, 742.6),
        ("p_ac", {"unit": "kW"}, 4.1, 4100),
        ("p_ac", {"unit": "KW"}, 4.1, 4100),
        ("p_ac", {"unit": "Watts"}, 4.1, 4.1),
        ("p_ac", {"unit": "MW"}, 2, 2e6),
        ("p_ac", {"unit": "mW"}, 2, 0.002),
        ("p_ac", {"scale": -1}, -598.2, 598.2),
        ("energy_ac", {"unit": "kwh"}, 812.407, 812407),
        ("energy_ac", {"unit": "MJ"}, 3.6, 1000),
        ("temp_module", {"unit": "°F"}, 212, 100),
        ("temp_module", {"unit": "degF"}, -40, -40),
        ("temp_module", {"unit": "Deg C"}, 44.6, 44.6),
        ("temp_module", {"unit": "K"}, 298.15, 25),
        ("temp_module", {"unit": "F", "scale": 0.1, "offset": 2}, 300, 0),
        ("v_dc", {"unit": "mV"}, 33400, 33.4),
        ("i_dc", {"unit": "mA"}, 4593, 4.593),
        ("poa_global", {"unit": "kW/m2"}, 0.8, 800),
        ("poa_global", {"unit": "W/m^2"}, 800, 800),
        ("poa_global", {"unit": "W m-2"}, 800, 800),
        ("wind_speed", {"unit": "km/h"}, 36, 10),
        ("v_dc", {"scale": 0.1, "invalid": [65535]}, 65535, nan),
        ("v_dc", {"scale": 0.1, "invalid": [400]}, 4000, 400),
    ],
)
def test_conversion(channel, keys, raw, expected):
    conversion = Conversion(channel, SourceSpec(**keys))
    array = np.array([raw, nan])
    assert conversion.scalar(raw) == pytest.approx(expected, nan_ok=True)
    assert list(conversion.array(array)) == pytest.approx([expected, nan], nan_ok=True)
    assert array[0] == raw

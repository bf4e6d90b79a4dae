import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvwatch import rule
from pvwatch.engine.fleet.levels import Fleet
from tests.plants import channels, healthy, lab, run

SIX = Fleet(lab(inverters={f"i{n}": {"p0": 1000, **channels("p_ac")} for n in range(6)}))


@given(
    st.lists(st.sampled_from([1.0, 2.0, 2.0, 7.0, -3.0, np.nan]), min_size=6, max_size=6),
    st.sampled_from([("median", statistics.median), ("min", min), ("max", max)]),
)
def test_siblings_leave_out_the_unit_and_the_unknown(values, how):
    others = [[v for n, v in enumerate(values) if n != me and v == v] for me in range(6)]
    expected = [how[1](known) if known else np.nan for known in others]
    np.testing.assert_equal(SIX.siblings(np.array([values]), "inverter", how[0])[0], expected)


def test_an_only_child_has_no_siblings():
    assert np.isnan(Fleet(lab()).siblings(np.ones((2, 1)), "inverter", "median")).all()


@pytest.mark.parametrize(("own", "expected"), [(True, 3.0), (False, 8.0)])
def test_an_extra_channel_is_the_units_own_or_else_its_sensors(own, expected):
    seen = []

    @rule("Looks", needs="soiling")
    def looks(frame):
        seen.append(frame.soiling[-1, 0])
        return frame.soiling < 0

    sensors = {"roof": channels("poa_global", "temp_module", "soiling")}
    inverter = channels("p_ac", "p_dc", *["soiling"] * own)
    config = lab(inverter, {"sensors": sensors}, extra_channels=["soiling"])
    series = healthy(np.full(5, 800.0)) | {"roof/soiling": np.full(5, 8.0)}
    run(config, series | ({"inv1/soiling": np.full(5, 3.0)} if own else {}), rules=[looks])
    assert seen == [expected]

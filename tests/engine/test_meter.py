import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from tests.plants import SILENT, channels, lab, run

CONFIG = lab({"p0": 6000, "pac_max": 5000, **channels("energy_ac")})


def day(counts, step=60, light=800.0, **how):
    counts = np.array(counts, float)
    series = {"inv1/energy_ac": counts, "roof/poa_global": np.full(len(counts), light)}
    (figures,) = run(
        CONFIG, series | {"roof/temp_module": np.full(len(counts), 25.0)}, step=step, **how
    ).days
    return figures


@pytest.mark.parametrize(
    ("counts", "gained"),
    [
        ([2410500, 0, 803200, 2410520], 20),
        ([2410500, 0, 0, 30, 2410560], 60),
        ([5200, 5210, 0, 3], 13),
        ([5200, 5210, 3, 9], 19),
        ([5200, 5210, 5209, 5210, 5212], 12),
        ([5200, 5210, 4294967295, 5220], 20),
        ([5200, 900000, 900010, 900020], 20),
    ],
    ids=["reboot", "slow reboot", "restart", "unseen zero", "jitter", "spike", "new meter"],
)
def test_dips_and_resets_invent_nothing(counts, gained):
    assert day(counts)["energy_ac_wh"] == approx(gained)


def test_a_daily_counter_that_restarts_at_dusk_totals_both_parts():
    assert day([0, 1000, 2500, 4000, 5210, 0, 3], step=3600)["energy_ac_wh"] == approx(5213)


def test_a_coarse_counter_read_every_second_loses_no_step():
    counts = 1e6 + 100 * (np.arange(3601) * 4000 / 3600 // 100)
    assert day(counts, step=1)["energy_ac_wh"] == approx(4000)


def test_energy_across_a_gap_is_counted_but_stays_out_of_pr():
    counts = 1e6 + 4080 / 60 * np.arange(61)
    counts[20:40] = np.nan
    figures = day(counts)
    assert (figures["energy_ac_wh"], figures["PR"]) == approx((4080, 4080 / 6000 / 0.8))


@given(
    st.lists(st.sampled_from([0, 5, 60, 5000, 5050, 1e9, np.nan, SILENT]), min_size=2), st.data()
)
def test_no_readings_give_more_than_the_rating_allows_however_they_are_cut(counts, data):
    whole = day(counts)["energy_ac_wh"]
    cut = day(counts, cuts=[data.draw(st.integers(1, len(counts) - 1))])["energy_ac_wh"]
    assert whole == approx(cut)
    assert 0 <= (whole or 0) <= 1.3 * 5000 * len(counts) / 60

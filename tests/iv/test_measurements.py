"""Real curves, against their publishers' figures."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from benchmarks.iv import checks
from pvwatch.analysis.iv.fitting import fit
from tests.commands import pvwatch


@pytest.fixture(scope="module")
def outdoor(shared):
    return checks.outdoor(shared / "data")


def test_crystalline_modules_come_within_3_percent_of_their_row_at_stc(shared):
    paths = [p for p in shared.glob("data/mpert/*.txt") if p.name.startswith(checks.CRYSTALLINE)]
    assert len(paths) == 10
    for path in paths:
        study, power = checks.matrix(path)
        for errors in checks.translation_errors(study, power):
            assert len(errors) == 11
            assert abs(errors.mean()) < 0.03, path.name
        assert abs(checks.fit_error(study, power)) < 0.03, path.name


def test_outdoor_curves_come_within_3_percent_of_those_near_1000(outdoor):
    for errors in checks.translation_errors(outdoor, checks.OUTDOOR_POWER):
        assert abs(errors.mean()) < 0.03
    assert abs(checks.fit_error(outdoor, checks.OUTDOOR_POWER)) < 0.01


def test_key_points_are_the_publishers_and_only_dim_curves_are_left_out(shared, outdoor):
    published = pd.read_csv(shared / "data/iv-curves/curves.csv")
    found = np.array([one.curve.points for one in outdoor.screened])
    assert found == approx(published[["vmp", "imp", "voc", "isc"]].to_numpy(), rel=0.005)
    expected = ["dim" if poa < 500 else None for poa in published.poa]
    assert [one.rejected for one in outdoor.screened] == expected


def test_one_fitted_curve_tells_the_loss_on_the_others_better_than_a_typical_one(outdoor):
    model = fit(outdoor.used[10:11], outdoor.alpha_isc, outdoor.beta_voc)
    assert model.current_error(outdoor.used[10]) < 0.01
    errors = checks.loss_errors(model, [one.curve for one in outdoor.screened])
    assert np.abs(errors["fitted"]).mean() < np.abs(errors["no type"]).mean() / 2


def test_stepped_curves_are_left_out(shared):
    file = shared / "data/iv-curves-stepped/points.csv"
    rows = pvwatch("iv", "stc", file, "--irradiance", 800, "--temperature", 40, "--json").json[
        "rows"
    ]
    assert [row["rejected"] for row in rows] == [None, "stepped", "stepped"]
    assert rows[0]["p_mp"] == approx(43.9, rel=0.005)
    assert [row["p_stc"] for row in rows[1:]] == [None, None]

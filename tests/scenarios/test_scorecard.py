"""A small seeded part of the scorecard. `make scorecard` measures the rates."""

from statistics import median

import pytest

from benchmarks.scorecard.cases import ROWS, batch
from benchmarks.scorecard.scoring import score

SEED, PLANTS = 500, 4


def test_faults_are_found_named_and_costed():
    """Four cases a row cannot show a rate, so the rows are taken together."""
    scores = {kind: score(kind, SEED, batch(kind, SEED, PLANTS))["pvwatch"] for kind in ROWS}
    cases = [one for row in scores.values() for one in row]
    found = [(one, ROWS[kind]) for kind in ROWS for one in scores[kind] if one.delay is not None]
    assert {row for _, row in found} == set(ROWS.values())
    assert len(found) >= 0.9 * len(cases)
    assert median(one.delay / row.delay for one, row in found) <= 1
    assert sum(one.right_name for one in cases) >= 0.8 * len(cases)
    assert median(abs(one.energy_error) for one, _ in found) <= 0.1
    assert [alert for one in cases for alert in one.false] == []


@pytest.mark.parametrize("kind", ["healthy", "healthy_weeks"])
def test_hard_healthy_plants_page_no_one_though_they_fool_the_plain_rules(kind):
    scores = score(kind, SEED, batch(kind, SEED, PLANTS))
    assert [one.false for one in scores["pvwatch"]] == [[]] * PLANTS
    assert any(one.false for one in scores["lcm"] + scores["portal"])

"""A rule's past outlasts what leaves its meaning alone, and nothing else."""

import json
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from pvwatch import rule, verdict
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Grid
from pvwatch.engine.results import State
from pvwatch.engine.state.dividing import join, split
from pvwatch.engine.state.revision import OF_THIS_PYTHON
from pvwatch.plugins.modules import from_file, open_folder
from tests.plants import NOON, channels, lab, samples_of

HOUR = 3600
RULE = """\
import _helper
from pvwatch import rule, verdict

FACTORS = [1]

def own(frame):
    return frame.total(FACTORS[0], False)

@rule("Hours", hold=0, summary="{direct:g} {own:g} {shared:g}")
def hours(frame, limit: float = 3.0):
    direct = frame.total(1, False) / 3600
    shared = frame.shared(_helper.seconds) / 3600
    return verdict(frame.p_ac > limit, direct=direct, own=own(frame) / 3600, shared=shared)
"""
HELPER = "def seconds(frame):\n    return frame.total(1, False) * ('a' in {'a', 'b', 'c', 'd'})\n"


def plant(names=("inv1",), **top):
    return lab(inverters={name: {"p0": 5000, **channels("p_ac")} for name in names}, **top)


def go_on(state, rules, hours, watts=0.0, config=None):
    """The state after that many more hours, as a store would give it back, and the summaries."""
    config = config or plant()
    engine = Engine(config, rules, Grid(HOUR), state, records=False)
    series = {f"{name}/p_ac": np.full(hours, watts) for name in config.sites["lab"].inverters}
    start = engine.cursor * HOUR if engine.cursor else NOON
    outcome = engine.process(samples_of(config, series, start, HOUR))
    assert outcome.errors == []
    saved = engine.checkpoint(last=True).state
    summaries = [t.alert.summary for t in outcome.transitions if t.kind == "fired"]
    return State(json.loads(json.dumps(saved.facts)), saved.arrays), summaries


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def load(text=RULE, helper=HELPER):
        (tmp_path / "hours.py").write_text(text)
        (tmp_path / "_helper.py").write_text(helper)
        open_folder(tmp_path)
        return from_file(tmp_path / "hours.py")

    yield load
    sys.modules.pop("_helper", None)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("", "", "6 6 6"),
        ("    direct =", '    """Counts."""\n\n    # Hours.\n    direct =', "6 6 6"),
        ("hold=0", "hold='1s'", "6 6 6"),
        ("FACTORS = [1]", "FACTORS = [1]\n\ndef other(frame):\n    pass", "6 6 6"),
        ("    direct =", "    frame.total(100, False)\n    direct =", "1 1 6"),
        ("FACTORS = [1]", "FACTORS = [2]", "1 2 6"),
        ("total(FACTORS[0], False)", "total(3, False)", "1 3 6"),
        ("return frame.total(1, False) *", "return frame.total(4, False) *", "1 1 4"),
    ],
)
def test_an_edit_starts_anew_only_what_it_may_have_given_another_meaning(load, old, new, expected):
    before, _ = go_on(None, load(), 5)
    after, summaries = go_on(before, load(RULE.replace(old, new), HELPER.replace(old, new)), 1, 9.0)
    assert summaries == [expected]
    assert len(after.arrays) <= len(before.arrays) + 2  # the two sums of one further total


def test_another_process_finds_the_same_revision(load, tmp_path):
    (loaded,) = load()
    script = (
        "from pathlib import Path; from pvwatch.plugins.modules import *; "
        f"open_folder(folder := Path({str(tmp_path)!r})); "
        "print(from_file(folder / 'hours.py')[0].checks[0].series_revision)"
    )
    root = Path(__file__).parents[2]
    printed = subprocess.check_output([sys.executable, "-c", script], text=True, cwd=root)
    assert printed.strip() == loaded.checks[0].series_revision


def test_what_another_python_has_saved_is_kept(load):
    state, _ = go_on(None, load(), 5)
    arrays = {key.replace(OF_THIS_PYTHON, "~py3.0-0"): array for key, array in state.arrays.items()}
    assert arrays.keys() != state.arrays.keys()
    assert go_on(State(state.facts, arrays), load(), 1, 9.0)[1] == ["6 6 6"]


def counting(per_hour):
    def count(frame):
        return frame.total(per_hour, False) / HOUR

    return count


def count(per_hour, frame):
    return frame.total(per_hour, False) / HOUR


def quoting(name, first, second):
    @rule(name, hold=0, summary="{first:g} {second:g}")
    def quote(frame):
        return verdict(frame.p_ac > 1, first=frame.shared(first()), second=frame.shared(second()))

    return quote


@pytest.mark.parametrize("make", [counting, lambda per_hour: partial(count, per_hour)])
def test_shared_functions_of_one_name_have_a_past_each(make):
    def rules():
        both = make(1)
        return [
            quoting("A", lambda: both, lambda: make(10)),
            quoting("B", lambda: make(100), lambda: both),
        ]

    state, _ = go_on(None, rules(), 5)
    assert go_on(state, rules(), 1, 9.0)[1] == ["6 60", "600 6"]


def test_a_closure_keeps_what_format_1_has_under_its_name():
    state, _ = go_on(None, [], 5)
    name = "inverter:test_saved_series.counting.<locals>.count#1/total"
    state.arrays[name] = np.array([5 * 2**20])
    rules = [quoting("A", lambda: counting(1), lambda: lambda frame: 0)]
    assert go_on(state, rules, 1, 9.0)[1] == ["6 0"]


@rule("Aging", hold=0, summary="{hours:g}")
def aging(frame, limit: float = 1.0):
    frame.mean(frame.p_ac, "3h")
    return verdict(frame.p_ac > limit, hours=frame.total(1, False) / HOUR)


@rule("Counter", needs="p_ac", every="1h", hold=0, summary="{hours:g}")
class Counter:
    hours = 0

    def judge(self, now):
        self.hours += 1
        return verdict(now.p_ac > 1, hours=self.hours)


def test_editing_an_option_leaves_nothing_behind():
    state, sizes = None, set()
    for limit in (1, 2, 3):
        state, _ = go_on(state, [aging], 2, config=plant(detectors={"Aging": {"limit": limit}}))
        sizes.add((len(state.arrays), len(state.facts["series_ends"])))
    assert len(sizes) == 1


def test_an_inverter_with_its_own_options_keeps_its_past_while_it_is_disabled():
    def config(enabled):
        own = {"detectors": {"Aging": {"limit": 2, "enabled": enabled}}}
        usual = {"p0": 5000, **channels("p_ac")}
        return lab(inverters={"inv1": usual, "inv2": usual | own})

    state, _ = go_on(None, [aging], 5, config=config(True))
    state, _ = go_on(state, [aging], 2, config=config(False))
    assert go_on(state, [aging], 1, 9.0, config(True))[1] == ["8", "6"]


@pytest.mark.parametrize("own", [aging, Counter])
@pytest.mark.parametrize(("days", "expected"), [(29, "6"), (31, "1")])
def test_the_past_of_a_rule_that_is_away_is_kept_for_30_days(own, days, expected):
    state, _ = go_on(None, [own], 5)
    for hours in (24 * 20, 24 * (days - 20)):
        state, _ = go_on(join(split(state, {"lab": 0}, 1)), [], hours)
    assert (own.name in repr((state.facts, list(state.arrays)))) == (days < 30)
    assert go_on(state, [own], 1, 9.0)[1] == [expected]


def test_time_in_which_pvwatch_was_off_does_not_count():
    state, _ = go_on(None, [aging], 5)
    engine = Engine(plant(), [], Grid(HOUR), state, records=False)
    engine.process(samples_of(plant(), {"inv1/p_ac": np.zeros(1)}, NOON + 90 * 86400, HOUR))
    assert go_on(engine.checkpoint().state, [aging], 1, 9.0)[1] == ["6"]


@pytest.mark.parametrize("own", [aging, Counter])
def test_the_past_of_a_rule_that_is_away_follows_its_units(own):
    state, _ = go_on(None, [own], 5, config=plant(["gone", "old"]))
    config = plant(["old", "new"])
    state, _ = go_on(state, [], 1, config=config)
    assert go_on(state, [own], 1, 9.0, config)[1] == ["6", "1"]

"""A rule's tasks beside judging, under the daemon's supervisor and without it."""

import asyncio
import time
from dataclasses import replace

import numpy as np
import pytest

from pvwatch import rule
from pvwatch.daemon import rule_supervisor
from pvwatch.daemon.reload import aside
from pvwatch.engine.core import Engine
from pvwatch.errors import InputError
from pvwatch.plugins.modules import from_file
from tests.plants import healthy, lab, samples_of

SAMPLES = samples_of(lab(), healthy(np.full(100, 800.0)))


class Model:
    saving = loading = staticmethod(lambda: None)

    def __getstate__(self):
        self.saving()
        return {"weight": 1}

    def __setstate__(self, state):
        self.loading()


@rule("Learner", needs=["p_ac"], every="1s")
class Learner:
    def judge(self, now):
        self.model = Model()


def run(begin, end, state=None, clock=time.perf_counter):
    """Saves every five steps, as the daemon does."""
    rules = [replace(Learner, source="mine.py")]
    engine, watching = (
        Engine(lab(), rules, state=state),
        rule_supervisor.RuleSupervisor(rules, 0.2, clock),
    )
    engine.supervise(watching, watching.guard)
    for step in range(begin, end, 5):
        watching.note(engine.process(SAMPLES.cut(step, step + 5)).errors)
        state = engine.checkpoint().state
    return state, watching


@pytest.mark.parametrize(("seconds", "suspended"), [(0.4, False), (0.6, True)])
def test_saving_has_the_budget_of_the_steps_that_it_saves(monkeypatch, seconds, suspended):
    spent = []  # each save describes the model twice
    monkeypatch.setattr(Model, "saving", lambda self: spent.append(seconds))
    _, watching = run(0, 100, clock=lambda: sum(spent))
    assert ["saving its state" in n.summary for n in watching.notices()] == [True] * suspended
    assert watching.seconds["Learner"] == pytest.approx(sum(spent))


def test_a_hang_in_loading_state_is_broken_off(monkeypatch):
    state, _ = run(0, 5)
    monkeypatch.setattr(rule_supervisor, "HANG", 0.0)
    monkeypatch.setattr(Model, "loading", lambda self: time.sleep(600))
    _, watching = run(5, 10, state)
    assert "had not returned" in watching.notices()[0].summary


def test_whatever_loading_state_raises_starts_the_unit_anew(monkeypatch):
    def cancel(self):
        raise asyncio.CancelledError

    state, _ = run(0, 5)
    monkeypatch.setattr(Model, "loading", cancel)
    _, watching = run(5, 15, state)
    assert (watching.errors, watching.notices()) == ({"Learner": 1}, [])


def test_ctrl_c_within_a_rule_still_ends_a_replay():
    @rule("Interrupted")
    def interrupted(frame):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Engine(lab(), [interrupted]).process(SAMPLES)


async def test_a_reload_names_the_line_at_which_a_plugin_hangs(tmp_path):
    (tmp_path / "bad.py").write_text("import time\nwhile True: time.sleep(0.01)\n")
    with pytest.raises(InputError, match=r"hangs at .*bad\.py:2"):
        await aside(lambda: from_file(tmp_path / "bad.py"), 1.0)

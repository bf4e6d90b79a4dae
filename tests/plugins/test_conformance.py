import numpy as np
import pytest

from pvwatch import rule
from pvwatch.detectors import BUILT_IN
from pvwatch.testing import Scenario, check_conformance


@pytest.mark.parametrize("detector", BUILT_IN, ids=lambda detector: detector.name)
def test_every_built_in_detector_conforms(detector):
    check_conformance(detector)


def test_the_scenarios_plant_is_healthy_to_the_built_in_detectors():
    assert Scenario("2d", step="1m", modules=1).run(*BUILT_IN) == []


@rule("Careless")
def careless(frame):
    return frame.temp_module > 75


@rule("Nocturnal", needs=["p_ac"])
def nocturnal(frame):
    return frame.p_ac < 100


@rule("Blockwise", needs=["p_ac"])
def blockwise(frame):
    return frame.p_ac < 0.5 * frame.p_ac.mean(axis=0)


@rule("Forcing", needs=["v_ac"])
def forcing(frame):
    frame.v_ac.flags.writeable = True
    np.minimum(frame.v_ac, 240, out=frame.v_ac)
    return frame.v_ac > 250


@rule("Forgetful", needs=["p_ac"])
class Forgetful:
    __slots__ = ("__dict__", "count")  # a slot is not among the attributes that are saved

    def judge(self, now):
        self.count = getattr(self, "count", 0) + 1
        return self.count > 100


@pytest.mark.parametrize(
    ("detector", "flaw"),
    [
        (careless, "every reading is unknown"),
        (nocturnal, "healthy night"),
        (blockwise, "cut into blocks"),
        (forcing, "changes the frame"),
        (Forgetful, "after a restart"),
    ],
)
def test_each_check_can_fail(detector, flaw):
    with pytest.raises(AssertionError, match=flaw):
        check_conformance(detector)


def test_a_scenario_refuses_what_would_make_a_test_pass_idly():
    with pytest.raises(ValueError, match="judges no module"):
        Scenario().run(rule("Deep", level="module")(lambda frame: frame.v_dc < 0))
    with pytest.raises(ValueError, match="Did you mean 'p_ac'"):
        Scenario().set("pac", 0)
    with pytest.raises(ValueError, match="These have: inv1"):
        Scenario().set("p_ac", 0, unit="inv9")
    with pytest.raises(ValueError, match="the scenario's end"):
        Scenario("5m").set("p_ac", 0, at="10m")
    with pytest.raises(ValueError, match="no option 'limt'"):
        Scenario().run(nocturnal, limt=3)
    with pytest.raises(ZeroDivisionError):
        Scenario().run(rule("Broken")(lambda frame: 1 / 0))

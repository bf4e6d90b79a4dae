import numpy as np
import pytest

from pvwatch.config.problems import ConfigError
from pvwatch.config.schema import Expression
from pvwatch.engine.fleet.levels import Fleet
from pvwatch.plugins.configured import from_expression
from pvwatch.plugins.expressions import ExpressionError, parse, parse_condition
from pvwatch.testing import Scenario, check_conformance
from tests.plants import lab

NAN = np.nan


def made(when, **keys):
    return from_expression("Mine", Expression(when=when, **keys), Fleet(lab(extra_channels="thd")))


def value(text, **values):
    with np.errstate(all="ignore"):
        return parse(text).value(type("Frame", (), values))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2 + 3 * a ** 2 - -1", 15),
        ("abs(1 - a) / 4 % 1", 0.25),
        ("1 < a <= 2", 1),
        ("1 < a < 2", 0),
        ("not a == 2 or a != 2", 0),
        ("a / 0", NAN),
        ("u ** 0", NAN),
        ("9 ** 9 ** 9 ** 9", NAN),
        ("u != 1", NAN),
        ("not u > 1", NAN),
        ("u > 1 and a > 1", NAN),
        ("u > 1 and a > 5", 0),
        ("u > 1 or a > 1", 1),
        ("u > 1 or a > 5", NAN),
    ],
)
def test_arithmetic_and_three_valued_logic(text, expected):
    np.testing.assert_equal(float(value(text, a=2.0, u=NAN)), expected)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("pr = 0.6", "Compare with '=='"),
        ("pr < 0,6", "a decimal point"),
        ("p_ac < 5 kW", "no units"),
        ("pr", "is a number"),
        ("pr and yr > 0", "'pr' is a number"),
        ("(pr < 1) & (yr > 0)", "write 'and'"),
        ("pr ^ 2 > 1", "write '**'"),
        ("min(pr, 300) < 1", "a duration with its unit"),
        ("maen(pr, 5m) < 1", "Did you mean 'mean'"),
        ("mean(pr, 999d) < 1", "too long"),
        ("status == 'on'", "Use one of off"),
        ("pr > 'low'", "cannot stand here"),
        ("__import__('os').getpid() > 0", "cannot stand here"),
        ("pr.__class__ == 1", "cannot stand here"),
        ("[pr for pr in yr] < 1", "cannot stand here"),
        ("-" * 400 + "pr < 1", "nested too deeply"),
        ("pr < 1" + "0" * 400, "too large"),
        ("", "Cannot read"),
    ],
    ids=lambda text: text[:30],
)
def test_a_mistake_is_named(text, advice):
    with pytest.raises(ExpressionError) as refused:
        parse_condition(text)
    assert advice in str(refused.value)


@pytest.mark.parametrize("summary", ["{pr", "{pr:d}", "{prr}", "{}", "{pr:999999999f}", "{pr!r}"])
def test_a_bad_summary_is_refused(summary):
    with pytest.raises(ConfigError, match=r"rules\.Mine\.summary"):
        made("pr < 1", summary=summary)


def test_a_window_a_gate_and_a_summary():
    rule = made(
        "mean(pr, 2m) < 0.8 * siblings(pr)",
        only_if='status == "producing"',
        summary="{p_ac / siblings(p_ac):.0%} of the others; THD {thd}; {{ok}}",
    )
    scenario = Scenario(extra_channels={"thd": NAN}).scale("p_ac", 0.6, at="10m", unit="inv3")
    (alert,) = scenario.run(rule)
    # The mean has lost 20 % after half of the window, and the hold is a minute.
    assert (alert.unit, alert.fired) == ("inv3", pytest.approx(12 * 60, abs=2))
    assert alert.summary == "60% of the others; THD unknown; {ok}"
    check_conformance(rule, scenario)
    assert scenario.set("status", "curtailed").run(rule) == []


def test_a_string_reads_its_parent_its_sensor_and_an_extra_channel_above_it():
    rule = made("i_dc < 0.2 * parent.i_dc and sensor.poa_global > 500 and thd < 5", level="string")
    scenario = Scenario(extra_channels={"thd": 2}).set("i_dc", 0, at="5m", unit="inv2/s1")
    (alert,) = scenario.run(rule)
    assert (alert.unit, alert.fired) == ("inv2/s1", 360)
    assert alert.summary.startswith("i_dc < 0.2 * parent.i_dc and")
    assert alert.summary.endswith(", thd is 2")


def test_a_unit_is_judged_if_it_has_one_side_of_an_or():
    assert made("thd > 5 or p_ac > 1").checks[0].has == ()
    assert made("not (thd > 5 or p_ac > 1)").checks[0].has == ("p_ac", "thd")
